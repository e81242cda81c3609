"""A proof's progress on disk. The format is described in docs/scale.md."""

import hashlib
import json
import os
import time
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from gridshed.errors import InputError
from gridshed.files import PathLike, check_writable, replacing
from gridshed.physics.problem import Problem
from gridshed.scope.elements import Elements
from gridshed.search.judge import Finding
from gridshed.search.worst_case import ProofState

FORMAT, VERSION = "gridshed-checkpoint", 1
_SECONDS_BETWEEN_WRITES = 1.0
_MOST_BYTES = 200_000_000
_SETTINGS = ("model", "redispatch", "rating", "rating_scale", "max_angle", "angle_limits")
# Named one by one, so that a column added to `Network` does not orphan the checkpoints that users hold.
_CASE_COLUMNS = {
    "buses": "number kind load_mw load_mvar shunt_mw shunt_mvar min_voltage_pu max_voltage_pu",
    "branches": "from_bus to_bus reactance_pu resistance_pu charging_pu rate_a_mw rate_b_mw rate_c_mw tap shift_deg "
    "min_angle_deg max_angle_deg in_service",
    "generators": "bus output_mw max_mw min_mvar max_mvar voltage_pu in_service",
    "links": "from_bus to_bus schedule_mw min_mw max_mw in_service",
}


class Checkpoint:
    """Opening one checks the path and any file there. A file that does not belong to this run is never written."""

    def __init__(self, path: PathLike, problem: Problem, elements: Elements, most: int) -> None:
        self._path = Path(path)
        network, controls = problem.network, problem.controls
        columns = (getattr(getattr(network, t), name) for t, names in _CASE_COLUMNS.items() for name in names.split())
        members = ([*e.lines, -1, *e.units, -2] for e in elements)
        scope = (problem.line_rows, problem.unit_rows, problem.load, controls.cost, *members)
        self._identity: dict[str, Any] = {
            "case": network.name,
            "case_digest": _digest_of_arrays([network.base_mva, *columns]),
            "settings": {"k": int(most)} | {name: getattr(problem.settings, name) for name in _SETTINGS},
            "scope_digest": _digest_of_arrays(scope),
        }
        self.state = self._read() if os.path.isfile(self._path) else ProofState()
        check_writable("--checkpoint", self._path)
        self._written = -np.inf

    def save(self, state: ProofState, now: bool = False) -> None:
        if not now and time.monotonic() < self._written + _SECONDS_BETWEEN_WRITES:
            return
        body = {"format": FORMAT, "version": VERSION, **self._identity, "state": asdict(state)}
        with replacing(self._path) as draft:
            draft.write_text(json.dumps(body | {"digest": _digest_of_json(body)}), encoding="ascii")
        self._written = time.monotonic()

    def _read(self) -> ProofState:
        try:
            with self._path.open("rb") as file:
                body = json.loads(file.read(_MOST_BYTES))
        except OSError as error:
            raise self._refusal(f"cannot be read ({error.strerror})") from None
        except (ValueError, RecursionError):
            raise self._refusal("is damaged, or is not a checkpoint") from None
        if not isinstance(body, dict) or body.get("format") != FORMAT:
            raise self._refusal("is not a checkpoint")
        if body.get("version") != VERSION:
            raise self._refusal(f"has format version {body.get('version')!r}, and this gridshed reads {VERSION}")
        if body.pop("digest", None) != _digest_of_json(body):
            raise self._refusal("is damaged: its digest does not match")
        differing = [
            f"{'-k' if name == 'k' else '--' + name.replace('_', '-')} {body['settings'][name]}"
            for name, value in self._identity["settings"].items()
            if body["settings"][name] != value
        ]
        if body["case_digest"] != self._identity["case_digest"]:
            raise self._refusal(f"was made from another case, or another state of it ({body['case']})")
        if differing:
            raise self._refusal(f"was made with other settings ({', '.join(differing)})")
        if body["scope_digest"] != self._identity["scope_digest"]:
            raise self._refusal("was made with other settings for what may fail, or for the loads and their values")
        findings = [Finding(**each | {"chosen": tuple(each["chosen"])}) for each in body["state"]["findings"]]
        return ProofState(**body["state"] | {"findings": findings})

    def _refusal(self, reason: str) -> InputError:
        return InputError(f"--checkpoint {self._path} {reason}. It was left as it is; use another name to start anew.")


def _digest_of_arrays(arrays: Iterable[Any]) -> str:
    digest = hashlib.sha256()
    for values in arrays:
        numbers = np.asarray(values, dtype="<f8")
        digest.update(np.where(np.isnan(numbers), -np.pi, numbers + 0.0).astype("<f8").tobytes() + b"|")
    return digest.hexdigest()


def _digest_of_json(body: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(body, sort_keys=True).encode()).hexdigest()
