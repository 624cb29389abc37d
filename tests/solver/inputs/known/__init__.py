"""Made-up inputs whose true distances are known, as people and their tools write them.

tests/release records what each release read from these, so add a case and never change one. Nothing here
imports compactloc, as earlier releases must be able to read them.
"""

from tests.solver.inputs.known import clusters, headings, structure, typed

CASES = typed.CASES | headings.CASES | structure.CASES | clusters.CASES
