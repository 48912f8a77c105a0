"""Movies as files of images: TIFF, HDF5, NumPy, AVI and MP4."""
