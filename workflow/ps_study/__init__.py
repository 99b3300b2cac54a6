"""The study behind the workflow. `cli` and `results` are what users call.

Each folder imports only from those after it: `driver`, `reproduction`, `report`, `analysis`,
`runs`, `config`, `solvers`, `problems`, `common`.
"""
