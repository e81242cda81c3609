"""Proof records on disk. The format is described in docs/derivations/proof.md."""

import hashlib
import itertools
import json
import math
import os
import shutil
import time
from pathlib import Path
from typing import Any

import msgspec

from gridshed.errors import InputError
from gridshed.files import PathLike, check_writable, replacing
from gridshed.progress import Notice, Progress
from gridshed.scenarios import Scenarios
from gridshed.scope.elements import Chosen, Elements
from gridshed.search.parallel import old_checkpoints as old
from gridshed.search.parallel.identity import ADDED_SETTINGS, identity_of
from gridshed.search.proof import Proof

FORMAT, VERSION = "gridshed-checkpoint", 3
SECONDS_BETWEEN_WRITES = 1.0
_MOST_BYTES = 200_000_000


class Checkpoint:
    """Opening one checks the path and any file there. A file that does not belong to this run is never written."""

    def __init__(self, path: PathLike, scenarios: Scenarios, elements: Elements, most: int, progress: Progress) -> None:
        self._path, self._progress = Path(path), progress
        self._identity = identity_of(scenarios, elements, most)
        self._proofs: dict[str, Proof] = {}
        self.hints: list[Chosen] = []  # sets from a file of an earlier version, to be solved again
        self._notes: list[str] = []
        if os.path.isfile(self._path):
            try:
                self._take_over(self._read(), scenarios, len(elements))
            except (KeyError, msgspec.ValidationError) as error:
                raise self._refusal(f"is damaged ({error})") from None
        check_writable("--checkpoint", self._path)
        self._written = -math.inf
        self._failure: str | None = None
        self._is_behind = False

    def proof(self, question: str) -> Proof:
        """The records to carry on with. `save` writes them as they then stand."""
        return self._proofs.setdefault(question, Proof())

    @property
    def warnings(self) -> list[str]:
        outcome = "It holds an earlier state of the proof, if any." if self._is_behind else "A later try succeeded."
        return self._notes + ([f"{self._failure} {outcome}"] if self._failure else [])

    def save(self, now: bool = False) -> None:
        """A failed write is reported, and tried again at the next call."""
        if not now and time.monotonic() < self._written + SECONDS_BETWEEN_WRITES:
            return
        held = {"proofs": self._proofs, "hints": self.hints}
        records = msgspec.to_builtins(held, enc_hook=lambda value: value.item())
        body = {"format": FORMAT, "version": VERSION, **self._identity, **records}
        try:
            with replacing(self._path) as draft:
                draft.write_text(json.dumps(body | {"digest": _digest_of(body)}), encoding="ascii")
            self._is_behind = False
        except InputError as error:
            self._failure = f"The checkpoint {self._path} could not be saved ({_reason(error)})."
            if not self._is_behind:
                self._progress(Notice(f"{self._failure} The search goes on, and will try again."), None)
            self._is_behind = True
        self._written = time.monotonic()

    def _read(self) -> dict[str, Any]:
        try:
            with self._path.open("rb") as file:
                body = json.loads(file.read(_MOST_BYTES))
        except OSError as error:
            raise self._refusal(f"cannot be read ({error.strerror})") from None
        except (ValueError, RecursionError):
            raise self._refusal("is damaged, or is not a checkpoint") from None
        if not isinstance(body, dict) or body.get("format") != FORMAT:
            raise self._refusal("is not a checkpoint")
        if body.get("version") not in range(1, VERSION + 1):
            raise self._refusal(f"has format version {body.get('version')!r}, and this gridshed reads 1 to {VERSION}")
        if body.pop("digest", None) != _digest_of(body):
            raise self._refusal("is damaged: its digest does not match")
        return body | {"settings": ADDED_SETTINGS | body["settings"]}

    def _mismatch(self, body: dict[str, Any], is_lossless: bool) -> str | None:
        """Why the file is not of this study."""
        ours = self._identity
        differing = [
            f"{'-k' if name == 'k' else '--' + name.replace('_', '-')} {body['settings'][name]}"
            for name, value in ours["settings"].items()
            if body["settings"][name] != value
        ]
        is_same_scope = body["scope_digest"] == ours["scope_digest"]
        is_same_problem = body.get("problem_digest") == ours["problem_digest"]
        # A lossless problem is told in full by its own digests, so data that it ignores may differ.
        if body["case_digest"] != ours["case_digest"] and not (is_lossless and is_same_problem and is_same_scope):
            return f"was made from another case, or another state of it ({body['case']})"
        if differing:
            return f"was made with other settings ({', '.join(differing)})"
        if not is_same_scope:
            return "was made with other settings for what may fail, or for the loads, their hours and their values"
        if body["version"] > 1 and not is_same_problem:
            return "was made with other limits on the units or lines, as another schedule gives them"
        return None

    def _take_over(self, body: dict[str, Any], scenarios: Scenarios, count: int) -> None:
        version, mismatch = body["version"], self._mismatch(body, scenarios.reference.settings.is_lossless)
        if mismatch and not (version < VERSION and old.may_be_read_differently(body, self._identity, scenarios)):
            raise self._refusal(mismatch)
        if mismatch:
            self.hints = [chosen for chosen in old.solved_sets(body) if max(chosen) < count]
            self._notes = [old.READ_DIFFERENTLY.format(version, self._kept_aside())]
        elif version == 1:
            self._proofs["worst"], self.hints, self._notes = old.from_version_1(body, scenarios.reference)
        elif version == 2 and old.may_hold_false_proofs(scenarios):
            self.hints, self._notes = old.solved_sets(body), [old.REDONE.format(version)]
        else:
            old.number_the_hours(body)
            self._proofs = msgspec.convert(body["proofs"], dict[str, Proof])
            self.hints = msgspec.convert(body["hints"], list[Chosen])

    def _kept_aside(self) -> Path:
        """A copy of the file, under a name that is free."""
        names = (self._path.with_name(f"{self._path.name}.old{number or ''}") for number in itertools.count())
        copy = next(name for name in names if not name.exists())
        with replacing(copy) as draft:
            shutil.copyfile(self._path, draft)
        return copy

    def _refusal(self, reason: str) -> InputError:
        return InputError(f"--checkpoint {self._path} {reason}. It was left as it is; use another name to start anew.")


def _reason(error: InputError) -> str:
    cause = error.__context__
    return str(cause.strerror or cause) if isinstance(cause, OSError) else str(error)


def _digest_of(body: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(body, sort_keys=True).encode()).hexdigest()
