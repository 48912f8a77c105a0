"""Complete a recording's electrodes with its probe, its dead channels and their graph."""

import hashlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any, Self

import numpy as np

from neurotrail.io.arrays import load_array
from neurotrail.io.footprints import on_probe
from neurotrail.model import InputError, Probe, Recording, warn
from neurotrail.model.messages import about, listed
from neurotrail.pipeline.cache import FOLDER
from neurotrail.pipeline.fingerprint import module_fingerprint
from neurotrail.probes.adjacency import connect, drop_long_edges
from neurotrail.probes.dead import mark_dead
from neurotrail.probes.fitting import fit_to_probe


@dataclass
class Fitter:
    """Completes the electrodes of one recording. See `Source.fit`.

    Attributes:
        recording: Its id, for messages.
        probe: The probe that its row names.
        max_edge_um: That probe's setting.
        dead_channels: Its row's own.
        dead_sites: Its row's own.
        fitted: The last result.
    """

    recording: str
    probe: Probe | None = None
    max_edge_um: float | None = None
    dead_channels: Sequence[int] = ()
    dead_sites: Sequence[str] = ()
    fitted: Probe | None = None

    @classmethod
    def of(cls, row: Mapping[str, Any], probe: Probe | None, max_edge_um: float | None) -> Self:
        """Make the fitter of the recording that `Entry.for_ingest` describes."""
        return cls(row["id"], probe, max_edge_um, row["dead_channels"], row["dead_sites"])

    def __call__(self, own: Probe) -> Probe:
        """Return the electrodes, row for row, with positions, dead ones and their graph."""
        with about(f"Recording {self.recording}"):
            own = self._marked(own)
        if own.is_placed:
            try:
                own = drop_long_edges(_connected(own), self.max_edge_um)
            except InputError as error:
                warn(f"Recording {self.recording} has no graph of its electrodes. {error}")
        self.fitted = own
        return own

    def finish(self, recording: Recording) -> Recording:
        """Fit a recording whose reader has not done so."""
        own = self.probe if recording.probe is None else recording.probe
        if own is None and self.fitted is None and (self.dead_channels or self.dead_sites):
            warn(f"Recording {recording.id} has no electrodes, so its dead ones have no effect.")
        return (
            recording if own is None or self.fitted is not None else on_probe(recording, self(own))
        )

    def _marked(self, own: Probe) -> Probe:
        if self.probe is None:
            # The sorter may have left a dead channel out already.
            present = set(own.channels.tolist()) - {-1}
            is_beyond_doubt = bool(present) and (not own.is_ranked or own.looks_whole)
            channels = [c for c in self.dead_channels if c in present or not is_beyond_doubt]
            if absent := sorted(set(self.dead_channels).difference(channels)):
                warn(
                    f"Recording {self.recording} has no channel {listed(absent)} to mark as dead. "
                    "Unless the sorter left it out, check that dead_channels counts from 0."
                )
            return mark_dead(own, channels=channels)
        probe = mark_dead(self.probe, channels=self.dead_channels, sites=self.dead_sites)
        return probe if own is self.probe else fit_to_probe(own, probe)


def _connected(probe: Probe) -> Probe:
    """Connect a probe, with the graph of an earlier job if the layout is the same.

    Importing SciPy takes longer than ingesting a small recording, and a study has few layouts.
    """
    digest = hashlib.sha256(module_fingerprint(connect.__module__).encode())
    for array in (probe.channels, probe.positions_um, probe.shanks, probe.dead):
        digest.update(array.tobytes())
    store = FOLDER / f"graph-{digest.hexdigest()[:24]}.npy"
    with suppress(InputError):
        return replace(probe, edges=np.array(load_array(store)))
    probe = connect(probe)
    if FOLDER.parent.is_dir():  # within a run of the workflow
        with suppress(OSError):
            FOLDER.mkdir(exist_ok=True)
            # A name of its own until it is whole, since other jobs may be writing the same.
            with NamedTemporaryFile(dir=FOLDER, delete=False) as file:
                np.save(file, np.asarray(probe.edges))
            Path(file.name).replace(store)
    return probe
