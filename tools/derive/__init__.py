"""The derivation of sr43s; docs/sr43s.md explains it. Stages count from 0."""
