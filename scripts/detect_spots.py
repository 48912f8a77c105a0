"""Find the spots in one batch of a video's frames."""

from typing import TYPE_CHECKING

from neurotrail.io.images.movie import ImageFiles, Movie
from neurotrail.io.results import read_json, write_table_parts
from neurotrail.pipeline.job import job
from neurotrail.pipeline.movies import frames_of_job
from neurotrail.pipeline.progress import terminal_progress
from neurotrail.pipeline.spots import Setup, detect_spots

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake), Movie(ImageFiles(**snakemake.params.files)) as movie:
    setup = Setup.from_json(read_json(snakemake.input.setup))
    batch = int(snakemake.wildcards["batch"])
    frames = frames_of_job(movie.layout.n_frames, batch, snakemake.params.n_jobs)
    progress = terminal_progress("{video}, batch {batch}".format_map(snakemake.wildcards))
    spots = detect_spots(movie, setup, progress(frames, "detecting spots"))
    write_table_parts(spots, snakemake.output.spots)
