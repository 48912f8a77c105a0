"""Read a probe file of any kind."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from neurotrail.io.probe.interface import from_probeinterface_json, read_spikeglx
from neurotrail.io.probe.kilosort import from_kilosort_json, read_channel_map
from neurotrail.io.probe.layout import check_layout
from neurotrail.io.probe.prb import read_prb
from neurotrail.io.probe.table import read_probe_table, read_wiring
from neurotrail.io.text import read_user_json
from neurotrail.model import Probe, warn
from neurotrail.model.messages import about


def _read_json(path: Path) -> Probe:
    content = read_user_json(path)
    is_kilosort = isinstance(content, dict) and "chanMap" in content
    return (from_kilosort_json if is_kilosort else from_probeinterface_json)(content, path)


READERS = {
    ".prb": read_prb,
    ".py": read_prb,
    ".json": _read_json,
    ".mat": read_channel_map,
    ".meta": read_spikeglx,
    ".imro": read_spikeglx,
}


def read_probe(path: str | Path, wiring: str | Path | None = None) -> Probe:
    """Read a file of a kind in `READERS`, or else a table of electrodes.

    Args:
        path: Its suffix tells the kind.
        wiring: A table of `site` and `channel`.
    """
    path = Path(path)
    suffix = Path(re.sub(r"(\.gz|\.txt)+$", "", path.name.lower())).suffix
    probe = READERS.get(suffix, read_probe_table)(path)
    if wiring is not None:
        probe = read_wiring(Path(wiring), probe)
    elif len(probe) and (probe.channels < 0).all():
        warn(
            f"{path} does not say which site is on which channel, so channels are numbered from 0 "
            "in the file's order, which is seldom the true wiring. Give a table of site and "
            "channel as the probe's wiring."
        )
        probe = replace(probe, channels=np.arange(len(probe)))
    with about(path if wiring is None else f"{path} with {wiring}"):
        return check_layout(replace(probe, dead=probe.dead | (probe.channels < 0)))
