"""Short names for Restage's GPU kernels."""

import re
import subprocess

SCOPES = ("single-rate", "lean", "light", "full")


def short_name(symbol: str) -> str | None:
    """Such as `Kpr<double> light`, or None for a kernel that is not Restage's."""
    plain = subprocess.check_output(["c++filt", "--no-recurse-limit", symbol], text=True)
    functor = re.search(r"Parallel(?:For|Reduce)<.*?restage::detail::(\w+)(<.*)?", plain)
    if functor is None or re.search("restage::tests::Call|Kokkos::Impl::View", plain):
        return None
    name, arguments = functor[1], re.sub(r"\w+::| ", "", functor[2] or "")
    if kernel := re.match(r"<(.*?),\(Mapping\)\d(?:,\(Scope\)(\d))?>", arguments):
        kind = SCOPES[int(kernel[2])] if kernel[2] else "cells"
        return f"{kernel[1]} {kind}"
    return name + "".join(re.findall(r"^<\w+>", arguments))
