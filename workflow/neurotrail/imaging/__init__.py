"""From images to spots, and from tracks to traces."""
