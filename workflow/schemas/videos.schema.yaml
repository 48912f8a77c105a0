$schema: "https://json-schema.org/draft/2020-12/schema"
description: >-
  A row of the videos sheet. Paths are relative to the sheet. A video that was saved in several
  files has a row for each, in order, or one row that names their folder.
type: object
required: [video, path]
properties:
  video:
    description: The video's id.
    type: string
  path:
    description: A table of detected spots or the XML of TrackMate or Icy, or a folder of such files.
    type: string
  format:
    description: For your own record. Every format is recognised by its columns.
    enum: [plain, trackmate, icy, napari, skimage, cellprofiler, fiji, thunderstorm, csv, tsv, xlsx, xml]
  frame_rate:
    description: In Hz. It adds times to the tracks, and turns a column `time_s` into frames.
    type: number
  z_scale:
    description: What z is multiplied by to have the unit of x and y; 1 if empty.
    type: number
  frame_offset:
    description: Added to this file's frame numbers, where files do not simply follow each other.
    type: integer
  channel:
    description: The channel to track, counted from 1; the first if empty.
    type: integer
  signal_channel:
    description: The channel whose intensity is measured, counted from 1; `channel` if empty.
    type: integer
  truth:
    description: A table of true identities to score the tracks against.
    type: string
