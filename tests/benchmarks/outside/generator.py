"""Multi-day series with known neurons, made by SpikeInterface's generators.

Positions, templates, spike trains, noise and traces are SpikeInterface's. This module only decides
which neurons are there on which day, and how they move and change. Templates are estimated from
the noisy traces.

A series is saved in a form: sparse or dense for a SortingAnalyzer; phy for its export; indices or
unplaced for a Kilosort folder whose channel map holds 1, 2, 3... for positions, or only groups.
"""

import shutil
from datetime import datetime, timedelta

import numpy as np
import spikeinterface.core as si
from probeinterface import Probe  # comes with spikeinterface
from spikeinterface.core import generate as gen
from spikeinterface.exporters import export_to_phy
from spikeinterface.generation import generate_noise
from spikeinterface.generation.drifting_generator import calculate_displacement_unit_factor
from spikeinterface.generation.session_displacement_generator import (
    generate_session_displacement_recordings,
)

from tests.benchmarks.outside.scenarios import SCENARIOS

RATE_HZ = 30000.0
SHAPE = ("depolarization_ms", "repolarization_ms", "recovery_ms", "positive_amplitude")


def probe_of(positions):
    probe = Probe(ndim=2)
    probe.set_contacts(positions, shapes="square", shape_params={"width": 10})
    probe.set_device_channel_indices(np.arange(len(positions)))
    return probe


def draw_neurons(case, rng, first_id):
    def seed():
        return int(rng.integers(2**31))

    box = np.array([case.sites.min(0) - case.margin_um, case.sites.max(0) + case.margin_um])
    places = [
        gen.generate_unit_locations(case.neurons, box + origin, 0, 5, 45, 12, 20, seed=seed())
        for origin in case.shanks
    ]
    count = case.neurons * len(places)
    neurons = {
        name: rng.uniform(*limits, count) for name, limits in gen.default_unit_params_range.items()
    }
    return neurons | {
        "place": np.vstack(places).astype(float),
        "shank": np.repeat(np.arange(len(places)), case.neurons),
        "rate": np.exp(rng.normal(np.log(4), 0.7, count)),
        "id": first_id + np.arange(count),
    }


def sessions(case, rng):
    """Yield each day's recording, the sorting of all its neurons, and those that count as units."""
    positions = np.vstack([case.sites + origin for origin in case.shanks])
    probe, neurons = probe_of(positions), draw_neurons(case, rng, 0)
    count, shift = len(neurons["id"]), np.zeros((len(case.shanks), 2))
    for index, day in enumerate(case.days):
        if index:
            fresh = draw_neurons(case, rng, index * count)
            pace = 1.0 if day - case.days[index - 1] > 0.5 else 0.1  # little changes within a day
            gone = rng.random(count) < (1 if index in case.new_animal_at else pace * case.turnover)
            for name, values in neurons.items():
                values[gone] = fresh[name][gone]
            neurons["place"] += rng.normal(0, pace * case.own_um, (count, 3))
            neurons["place"][:, 2] = 5 + abs(neurons["place"][:, 2] - 5)
            neurons["alpha"] *= np.exp(rng.normal(0, pace * case.size_change, count))
            for name in SHAPE:
                neurons[name] *= np.exp(rng.normal(0, pace * case.shape_change, count))
            common = rng.normal(0, case.step_um)
            shift += pace * (common + rng.normal(0, case.step_um, shift.shape) / 4)
        places, share = neurons["place"].copy(), np.ones(count)
        if case.gradient is not None:
            share = calculate_displacement_unit_factor(
                case.gradient, places[:, :2], np.zeros(2), np.array([0.0, 1.0])
            )
        places[:, :2] += share[:, None] * shift[neurons["shank"]]
        seed = int(rng.integers(2**31))
        params = {name: neurons[name] for name in gen.default_unit_params_range}
        templates = gen.generate_templates(
            positions, places, RATE_HZ, 1.5, 3.0, seed, unit_params=params
        )
        rates = (neurons["rate"] * np.exp(rng.normal(0, case.rate_change, count))).clip(0.5, 40)
        sorting = gen.generate_sorting(count, RATE_HZ, [case.seconds], rates, seed=seed)
        sorting = sorting.rename_units(neurons["id"])
        # Three seconds of noise are repeated, which costs a tenth of the time.
        noise = generate_noise(
            probe, RATE_HZ, [3.0], noise_levels=case.noise_uv, spatial_decay=25.0, seed=seed
        ).get_traces()
        noise = si.NumpyRecording(np.tile(noise, (int(case.seconds / 3), 1)), RATE_HZ)
        traces = gen.InjectTemplatesRecording(
            sorting,
            templates,
            nbefore=45,
            amplitude_factor=rng.normal(1, 0.08, sorting.count_total_num_spikes()).astype("f4"),
            parent_recording=noise,
            check_borders=False,
        ).get_traces()
        seen = (np.abs(templates).max(axis=(1, 2)) > case.least_uv) & (
            rng.random(count) > case.missed
        )
        yield day, in_memory(traces, probe), sorting, neurons["id"][seen]


def si_sessions(rng):
    columns = {"num_columns": 2, "num_contact_per_column": 32, "xpitch": 32, "ypitch": 20}
    recordings, sortings = generate_session_displacement_recordings(
        num_units=70,
        recording_durations=(15,) * 4,
        recording_shifts=((0, 0), (0, 25), (0, 50), (0, 10)),
        non_rigid_gradient=0.3,
        generate_probe_kwargs=columns,
        seed=int(rng.integers(2**31)),
    )
    for day, (recording, sorting) in enumerate(zip(recordings, sortings, strict=True)):
        probe = probe_of(recording.get_channel_locations())
        yield day, in_memory(recording.get_traces(), probe), sorting, sorting.unit_ids


def in_memory(traces, probe):
    recording = si.NumpyRecording(traces, RATE_HZ)
    recording = recording.set_probe(probe) or recording
    recording.set_channel_gains(1.0)
    recording.set_channel_offsets(0.0)
    return recording


def write_halves(recording, sorting, folder):
    """Dense means of each half of a session, 82 samples long, as UnitMatch and DANT need."""
    spikes, count = sorting.to_spike_vector().copy(), len(sorting.unit_ids)
    for unit in range(count):
        own = np.flatnonzero(spikes["unit_index"] == unit)
        spikes["unit_index"][own[len(own) // 2 :]] += count
    means = si.estimate_templates(recording, spikes, np.arange(2 * count), 41, 41)
    np.save(folder / "halves.npy", np.stack([means[:count], means[count:]], axis=3))


def write_made_up(analyzer, case, form, folder):
    """A Kilosort folder of tetrodes or of a sparse array, as labs without a geometry make it."""
    folder.mkdir()
    spikes, width = analyzer.sorting.to_spike_vector(), len(case.sites)
    channels = np.arange(analyzer.get_num_channels())
    np.save(folder / "spike_times", spikes["sample_index"])
    np.save(folder / "spike_clusters", spikes["unit_index"])
    np.save(folder / "spike_templates", spikes["unit_index"])
    np.save(folder / "templates", analyzer.get_extension("templates").get_data())
    (folder / "params.py").write_text(f"sample_rate = {RATE_HZ}\n")
    if width > 1 or form == "unplaced":
        np.save(folder / "channel_shanks", channels // width)
    if form == "indices":
        places = np.divmod(channels, width if width > 1 else 8)
        np.save(folder / "channel_positions", np.column_stack(places) + 1.0)


def make(scenario, seed, form, root, *, halves=False):
    """Write a study with its truth.tsv; `halves` adds what the peers need."""
    si.set_global_job_kwargs(n_jobs=1, progress_bar=False, chunk_duration="5s")
    shutil.rmtree(root, ignore_errors=True)
    root.mkdir(parents=True)
    rng, case = np.random.default_rng(seed), SCENARIOS[scenario]
    sheet, truth = ["recording\tsubject\ttimestamp\tpath"], ["recording\tunit\tneuron"]
    for day, recording, true, seen in sessions(case, rng) if case else si_sessions(rng):
        name = f"day{day}"
        neurons = [u for u in rng.permutation(seen) if len(true.get_unit_spike_train(u)) >= 10]
        # Ids must not give the truth away.
        sorting = true.select_units(neurons).rename_units(np.arange(len(neurons)))
        sorting = si.NumpySorting.from_sorting(sorting)
        analyzer = si.create_sorting_analyzer(sorting, recording, sparse=form in ("sparse", "phy"))
        analyzer.compute("random_spikes", seed=seed)
        analyzer.compute("templates", operators=["average"])
        if form == "phy":
            export_to_phy(
                analyzer, root / name, compute_pc_features=False, copy_binary=False, verbose=False
            )
        elif form in ("indices", "unplaced"):
            write_made_up(analyzer, case, form, root / name)
        else:
            analyzer.save_as("binary_folder", root / name)
        if halves:
            write_halves(recording, sorting, root / name)
        sheet.append(f"{name}\ts\t{datetime(2025, 3, 1, 12) + timedelta(days=day)}\t{name}")
        truth += [f"{name}\t{unit}\t{neuron}" for unit, neuron in enumerate(neurons)]
    (root / "recordings.tsv").write_text("\n".join(sheet) + "\n")
    (root / "truth.tsv").write_text("\n".join(truth) + "\n")
    (root / "config.yaml").write_text("recordings: recordings.tsv\n")
