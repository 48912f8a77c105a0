description: What was shown, and how it is cut into trials.
type: object
default: {}
additionalProperties: false
properties:
  folder:
    description: >-
      Your stimulus files (`<movie>.json`) and noise movies (`<movie>.npy`); `config/stimuli` if
      empty. A movie with no JSON file there takes the standard one.
    type: [string, "null"]
    default: null
  playlists:
    description: A table of `playlist_name` and `movie_names`.
    type: [string, "null"]
    default: null
  movie_lengths:
    description: A table of `movie_name` and `movie_length`, in frames.
    type: [string, "null"]
    default: null
  pad_margin_s:
    description: >-
      How far before and after a trial its spikes are kept, in s, such as `[2, 0]`. If empty there
      is no padding, or an archive keeps its own.
    type: [array, "null"]
    items:
      type: number
      minimum: 0
      maximum: 86400
    minItems: 2
    maxItems: 2
    default: null
  pad_frames:
    description: What the player shows before each movie and again after it, in frames.
    type: integer
    minimum: 0
    maximum: 1000000
    default: 180
  pre_margin_frames:
    description: How much of the padding before a movie belongs to its section, in frames.
    type: integer
    minimum: 0
    maximum: 1000000
    default: 60
  post_margin_frames:
    description: How much of the padding after a movie belongs to its section, in frames.
    type: integer
    minimum: 0
    maximum: 1000000
    default: 120
  extra_frames:
    description: >-
      What the player shows after each movie beyond the padding, in frames. Give 0, and 0 for the
      padding and both margins, if movies follow each other at once.
    type: integer
    minimum: 0
    maximum: 1000000
    default: 1
  repair_pulses:
    description: >-
      Fill in missed sync pulses and drop doubled ones, in recordings with a playlist. This is wrong
      if the display itself paused.
    type: boolean
    default: false
  events:
    description: Settings for the stimuli of `events` tables, each under its name in the table.
    type: object
    default: {}
    additionalProperties:
      type: object
      additionalProperties: false
      properties:
        window_s:
          description: >-
            When the response is counted, in s from `start_s`, such as `[0.05, 0.3]`. If empty, for
            as long as the stimulus lasts.
          type: [array, "null"]
          items:
            type: number
            minimum: 0
            maximum: 86400
          minItems: 2
          maxItems: 2
          default: null
        alpha:
          description: The share of units without a response that may be called responsive.
          type: number
          exclusiveMinimum: 0
          maximum: 0.5
          default: 0.01
  analog:
    description: Sections that start at the onsets of the light, each under a name of your choice.
    type: object
    default: {}
    additionalProperties:
      type: object
      additionalProperties: false
      properties:
        threshold:
          description: >-
            The least rise of the light from one sample to the next, in raw counts; the suggested
            one if empty.
          type: [number, "null"]
          exclusiveMinimum: 0
          default: null
        duration_s:
          description: The length of a section, in s.
          type: number
          exclusiveMinimum: 0
          maximum: 86400
          default: 120
        repeat:
          description: Keep only so many onsets, from the first; all if empty.
          type: [integer, "null"]
          minimum: 1
          default: null
        recordings:
          description: The recordings that have these sections; all with a light signal if empty.
          type: [array, "null"]
          items:
            type: string
          default: null
