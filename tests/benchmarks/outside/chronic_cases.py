"""Tests with known answers, cut from real chronic recordings that have no truth across days.

Mice (Neuropixels; two days, each unit's mean spike in both halves of a day):
  halves     the halves of day 1; a unit is its own match
  halves20   only a fifth of each half's units are in the other. Those of the second half that are
             not are moved to the places of others far along the probe, so no wrong match is a split
  strangers  no unit is in both halves, and places are exchanged in the same way
  days       the first half of each day
  four       all four halves. Its overnight matches should be those of `days`
Monkeys (one unit table of ten days on a sparse array):
  series     as recorded
  decoys     a quarter of the electrodes exchange their units anew each day, so a pair of units
             that came from different electrodes is certainly wrong
"""

import json

import numpy as np
import pandas as pd

from neurotrail.simulate.units.scores import cross_recording_pairs as count_pairs

COLUMNS = ["dataset", "timestamp", "unit_id", "pos_x", "pos_y", "waveform"]


def read(folder):
    units = pd.read_csv(folder / "waveforms_metadata.csv", dtype={"date": str, "unit_code": str})
    units["waveform"] = [
        "[" + " ".join(f"{value:.3f}" for value in spike.ravel()) + "]"
        for spike in np.load(folder / "waveforms.npy")
    ]
    return units.rename(columns={"date": "dataset", "unit_code": "unit_id"})


def partly_shared(day, share, rng):
    ids, both = day.unit_id.unique(), share / (2 - share)
    sides = rng.choice(3, len(ids), p=[(1 - both) / 2] * 2 + [both])
    side = day.unit_id.map(dict(zip(ids, sides, strict=True)))
    kept = day[(side == 2) | (side == day.half)].copy()
    moved = kept[side[kept.index] == 1].sort_values("channel").index
    kept.loc[moved, "channel"] = np.roll(kept.channel[moved].to_numpy(), len(moved) // 3)
    return kept


def mouse_cases(units, rng):
    units["half"] = units.dataset.str[-1].astype(int)
    units["timestamp"] = pd.to_datetime(units.dataset.str[:8]) + pd.to_timedelta(
        12 + units.half / 2, "h"
    )
    units["origin"] = units.dataset.str[:8] + "_" + units.unit_id
    day = units[units.dataset.str[:8] == units.dataset.min()[:8]]
    cases = {"halves": day, "days": units[units.half == 0], "four": units}
    for draw in range(3):
        cases[f"halves20.{draw}"] = partly_shared(day, 0.2, rng)
        cases[f"strangers.{draw}"] = partly_shared(day, 0, rng)
    # The source has no channel map: two columns at 32 by 15 um are assumed.
    return {
        k: u.assign(pos_x=u.channel % 2 * 32, pos_y=u.channel // 2 * 15) for k, u in cases.items()
    }


def monkey_cases(units, rng):
    units = units[units.dataset.isin(sorted(units.dataset.unique())[10:20]) & (units.channel <= 64)]
    units = units.assign(
        timestamp=pd.to_datetime(units.dataset) + pd.Timedelta(hours=12), origin=units.channel
    )
    chosen = rng.permutation(units.channel.unique())[: units.channel.nunique() // 4]
    units["decoy"] = np.where(units.channel.isin(chosen), "yes", "no")
    decoys = units.copy()
    for _, day in units[units.decoy == "yes"].groupby("dataset"):
        decoys.loc[day.index, "channel"] = day.channel.map(
            dict(zip(chosen, rng.permutation(chosen), strict=True))
        )
    cases = {"series": units, "decoys": decoys}
    return {
        k: u.assign(pos_x=(u.channel - 1) % 8 * 400, pos_y=(u.channel - 1) // 8 * 400)
        for k, u in cases.items()
    }


def make(seed, out, folders):
    out.mkdir(parents=True, exist_ok=True)
    rng, sheet, truth = np.random.default_rng(seed), [], []
    for folder in folders:
        cases = mouse_cases if folder.name.startswith("Mouse") else monkey_cases
        for case, table in cases(read(folder), rng).items():
            subject = f"{folder.name}_{case}"
            units = table.assign(session=table.dataset, dataset=subject + "_" + table.dataset)
            units[COLUMNS].to_csv(out / f"{subject}.csv", index=False)
            sheet.append(
                {
                    "recording": subject,
                    "subject": subject,
                    "path": f"{subject}.csv",
                    "sample_rate": 30000,
                }
            )
            kind = {"subject": subject, "animal": folder.name, "case": case.split(".")[0]}
            truth.append(
                units.reindex(columns=["dataset", "unit_id", "session", "origin", "decoy"]).assign(
                    **kind
                )
            )
    pd.DataFrame(sheet).to_csv(out / "recordings.tsv", sep="\t", index=False)
    pd.concat(truth).rename(columns={"dataset": "recording", "unit_id": "unit"}).to_csv(
        out / "truth.tsv", sep="\t", index=False
    )
    (out / "config.yaml").write_text("recordings: recordings.tsv\n")


def matches(units):
    """The pairs of (animal, session, unit) that share a neuron."""
    both = units.merge(units, on=["animal", "subject", "neuron"]).query("session_x < session_y")
    return set(
        zip(both.animal, both.session_x, both.unit_x, both.session_y, both.unit_y, strict=True)
    )


def score(out):
    truth = pd.read_csv(out / "truth.tsv", sep="\t", dtype=str)
    folders = [out / "results/subjects" / subject for subject in truth.subject.unique()]
    found = pd.concat(pd.read_csv(f / "units.tsv", sep="\t", dtype=str) for f in folders)
    units = truth.merge(found[["recording", "unit", "neuron"]], validate="1:1")
    stated = {
        f.name: json.loads((f / "summary.json").read_text())["estimated_precision"] or 0
        for f in folders
    }
    cases, scores = dict(list(units.groupby("case"))), {}

    def tally(units):
        predicted = {s: count_pairs(u, ["neuron"]) for s, u in units.groupby("subject")}
        total = max(sum(predicted.values()), 1)
        right, true = (
            count_pairs(units, ["subject", *by]) for by in (["neuron", "origin"], ["origin"])
        )
        return total, right, true, sum(stated[s] * n for s, n in predicted.items()) / total

    for case in sorted({"halves", "halves20"} & set(cases)):
        predicted, right, true, estimate = tally(cases[case])
        scores[case] = {
            "f1": 2 * right / (predicted + true),
            "precision": right / predicted,
            "estimated": estimate,
        }
    if "days" in cases:
        scores["strangers"] = {
            "linked": cases["strangers"].duplicated(["subject", "neuron"], keep=False).mean()
        }
        two, four = (
            matches(cases["days"]),
            matches(cases["four"][cases["four"].session.str.endswith("0")]),
        )
        scores["four"] = {
            "overnight": len(four),
            "in_days": len(two),
            "agreement": 2 * len(two & four) / (len(two) + len(four)),
        }
    if "decoys" in cases:
        units, untouched = (
            cases["decoys"],
            {k: matches(cases[k].query("decoy == 'no'")) for k in ("series", "decoys")},
        )
        predicted, possible, _, estimate = tally(units)
        mixed = units.groupby(["subject", "neuron"]).origin.transform("nunique") > 1
        scores["decoys"] = {
            "wrongly_linked": mixed[units.decoy == "yes"].mean(),
            "precision_at_most": possible / predicted,
            "estimated": estimate,
            "other_pairs": len(untouched["decoys"]),
            "other_pairs_in_series": len(untouched["series"]),
        }
    return {
        case: {name: round(float(value), 3) for name, value in row.items()}
        for case, row in scores.items()
    }
