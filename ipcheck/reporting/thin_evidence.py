"""The warning for a user's claim that holds, but was met on only a handful of instances."""

import warnings
from collections.abc import Sequence
from dataclasses import asdict

from ipcheck.campaign.findings.tally import Tally
from ipcheck.campaign.settings import Settings
from ipcheck.propositions.claim import Claim
from ipcheck.propositions.registry import is_built_in
from ipcheck.support.errors import InputWarning
from ipcheck.support.flags import flag_name
from ipcheck.support.text import counted, printable

_A_HANDFUL = 20
# A size holds a claim back if all instances that met it have at least this share of the limit.
_NEAR_THE_LIMIT = 0.75


def warn_of_thin_evidence(settings: Settings, claims: Sequence[Claim], tally: Tally) -> None:
    if not settings.instances:
        return
    for claim in claims:
        found = tally.of(claim.id)
        met = found.total.instances_applicable
        if is_built_in(claim) or found.refutation or found.error or not 0 < met < _A_HANDFUL:
            continue
        spec = claim.instance_spec
        limits, own = asdict(settings.sizes_for(spec)), dict(spec.sizes)
        if settings.exhaustive:
            own = {name: most for name, most in own.items() if name == "max_rows"}
        sizes = zip(limits.items(), found.least_sizes, strict=True)
        tight = [name for (name, limit), least in sizes if least >= _NEAR_THE_LIMIT * limit]
        # A claim that names its number of rows may mean nothing on more.
        raisable = [name for name in limits if name != "max_rows" or name not in own]
        advice = [
            f"{f'its {name}' if name in own else flag_name(name)} (now {limits[name]})"
            for name in [name for name in tight if name in raisable] or raisable
        ]
        if not settings.exhaustive:
            advice = [*([] if spec.generate else advice), "--instances"]
        message = (
            f"{claim.id} holds, but only {counted(met, 'instance')} met its hypothesis; "
            f"raise {' or '.join(advice)}"
        )
        warnings.warn(printable(message), InputWarning, stacklevel=4)
