"""SDPB's reference cases, which live beside the checkout."""

import tarfile

# The precision at which each solver case was recorded.
CASE_BITS = {
    "1d": 664,
    "1d-old-sampling": 768,
    "1d-duplicate-poles": 768,
    "1d-constraints": 768,
    "dfibo": 768,
    "singlet-cT-optimal": 768,
    "singlet-primal-feasible-jump": 768,
}


def unpacked(shared_data, tmp_path_factory, name):
    """The folder that `<name>.tar.xz` holds. All tests share it: write elsewhere."""
    folder = tmp_path_factory.getbasetemp() / "sdpb-cases"
    if not (folder / name).exists():
        with tarfile.open(shared_data / "sdpb" / f"{name}.tar.xz") as archive:
            archive.extraction_filter = getattr(tarfile, "data_filter", None)
            archive.extractall(folder)
    return folder / name
