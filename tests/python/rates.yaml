description: Each kind of rate that a reactor takes. The constants are made up.
units: {length: cm, quantity: mol, activation-energy: cal/mol}

phases:
- name: gas
  thermo: ideal-gas
  species: [{h2o2.yaml/species: [H2, H, O, O2, OH, H2O, HO2, H2O2, AR]}, {airNASA9.yaml/species: [N2, NO, N]}]
  kinetics: gas

reactions:
- {equation: H + O2 <=> O + OH, rate-constant: [3e14, -0.4, 16000]}
- {equation: O + H2 => H + OH, rate-constant: [4e4, 2.7, 6000], duplicate: true}
- {equation: O + H2 => H + OH, rate-constant: [-1e3, 2.7, 6000], duplicate: true, negative-A: true}
- {equation: N + NO <=> N2 + O, rate-constant: [2e13, 0, 0]}
- {equation: 2 OH + 2 H <=> 2 H2O, rate-constant: [1e22, -1, 0]}
- {equation: 2 O + M <=> O2 + M, type: three-body, rate-constant: [1e17, -1, 0], efficiencies: {H2O: 15, AR: 0}}
- {equation: 2 H + AR <=> H2 + AR, rate-constant: [9e16, -0.6, 0]}
- {equation: 2 N + M <=> N2 + M, type: three-body, rate-constant: [1e15, 0, 0], default-efficiency: 0.3, efficiencies: {N2: 2}}
- equation: H + OH (+M) <=> H2O (+M)
  type: falloff
  low-P-rate-constant: [2e22, -2, 0]
  high-P-rate-constant: [2e13, 0.2, 100]
- equation: 2 OH (+M) <=> H2O2 (+M)
  type: falloff
  low-P-rate-constant: [2e18, -0.9, -1700]
  high-P-rate-constant: [7e13, -0.4, 0]
  Troe: {A: 0.7, T3: 90, T1: 1700, T2: 5000}
  efficiencies: {H2O: 6}
- equation: H + O2 (+N2) <=> HO2 (+N2)
  type: falloff
  low-P-rate-constant: [6e20, -1.7, 500]
  high-P-rate-constant: [4e12, 0.4, 0]
  Troe: {A: 0.5, T3: 0, T1: 1e30}
- equation: O + H (+M) <=> OH (+M)
  type: falloff
  low-P-rate-constant: [5e17, -1, 0]
  high-P-rate-constant: [1e13, 0, 0]
  SRI: {A: 0.45, B: 800, C: 980, D: 1.2, E: 0.1}
- equation: N + O (+M) <=> NO (+M)
  type: falloff
  low-P-rate-constant: [5e16, -0.5, 0]
  high-P-rate-constant: [1e12, 0, 0]
  SRI: {A: 0.6, B: 200, C: 1300}
- equation: HO2 + H <=> 2 OH
  type: pressure-dependent-Arrhenius
  rate-constants:
  - {P: 0.5 atm, A: 7e13, b: 0, Ea: 300}
  - {P: 3 atm, A: 3e13, b: 0.1, Ea: 500}
  - {P: 3 atm, A: 2e10, b: 1, Ea: 2000}
  - {P: 20 atm, A: 1e12, b: 0.3, Ea: 900}
- equation: H2O2 + H <=> 2 OH + H
  type: pressure-dependent-Arrhenius
  rate-constants: [{P: 1 atm, A: 7e12, b: 0, Ea: 9000}, {P: 10 atm, A: 1e13, b: 0.1, Ea: 9500}]
- equation: HO2 + OH <=> H2O + O2
  type: Chebyshev
  temperature-range: [250, 4000]
  pressure-range: [0.01 atm, 200 atm]
  data: [[12.2, 0.3, -0.05], [0.8, 0.1, 0.02], [-0.2, 0.04, 0.01], [0.05, -0.01, 0.003]]
- {equation: H2 + 0.5 O2 <=> H2O, rate-constant: [1e8, 0, 30000]}
- {equation: H2O2 + H2 => 2 H2O, rate-constant: [1e9, 0, 20000], orders: {H2O2: 0.7, H2: 1.3}}
- equation: NO + HO2 => N + O2 + OH
  rate-constant: [1e6, 0, 9000]
  orders: {NO: -0.3, H2O: 0.5}
  negative-orders: true
  nonreactant-orders: true
