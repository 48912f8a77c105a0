description: Reading recordings.
type: object
default: {}
additionalProperties: false
properties:
  keep_labels:
    description: >-
      The labels of the units to keep, such as [good] or [good, mua]; `unsorted` stands for no
      label. If empty, all units are kept but those labelled noise.
    type: [array, "null"]
    items: { type: string }
    minItems: 1
    default: null
  label_column:
    description: >-
      The column to take labels from, such as bc_unitType or decoder_label: one of any
      cluster_*.tsv, of an NWB units table, or a property of a SpikeInterface sorting. If empty,
      the curator's labels are used, else Kilosort's.
    type: [string, "null"]
    minLength: 1
    default: null
  waveforms:
    description: >-
      Where mean waveforms come from: the sorter's `templates`, or `raw` data. With `auto`, raw data
      is used where the sheet's `raw` names it, for a part of a longer sort, and without templates.
    enum: [auto, templates, raw]
    default: auto
  units_table:
    description: >-
      The table to read from an NWB file that has several, such as processing/ecephys/units. If
      empty, the file's main table, or its only one.
    type: [string, "null"]
    minLength: 1
    default: null
