"""How many digits a user's formula keeps, and code that keeps them all.

Both rest on `program`, a formula as single operations, and on `bounds`, its running error bound.
`measure` compares generated code with mpmath. For ``accurate=True``, `search` tries the rewrites of
`rules` and `series`, `plan` and `routes` choose among them, and `emit` hands them to the targets.
"""

from codegen.accuracy.findings import Finding, PrecisionReport
from codegen.accuracy.measure import check_precision

__all__ = ["Finding", "PrecisionReport", "check_precision"]
