"""The committed figures: each a PNG, a PDF, and a record of what it shows."""

import json
from hashlib import sha256
from pathlib import Path

import numpy as np

from paperkit._support.writing import write
from tools import git
from tools.layout import ROOT, chapters, listed, shown, stamp
from tools.pictures import looks_the_same, side_by_side

FIGURES = ROOT / "figures"
RECORDS = FIGURES / "records"
COMPARISONS = ROOT / "out/validation"
PICTURES = (".png", ".pdf")


def files(name: str) -> list[Path]:
    pictures = [FIGURES / f"{name}{suffix}" for suffix in PICTURES]
    return [*pictures, RECORDS / f"{name}.json"]


def stored(name: str) -> dict | None:
    """The committed record, or None if there is none that can be read."""
    try:
        return json.loads((RECORDS / f"{name}.json").read_text("utf-8"))
    except (OSError, ValueError):
        return None


def committed() -> dict[str, str | None]:
    """The name of each figure, with that of its notebook if it is known."""
    found = [*FIGURES.glob("*.png"), *FIGURES.glob("*.pdf")]
    names = {file.stem for file in [*found, *RECORDS.glob("*.json")]}
    return {
        name: (stored(name) or {}).get("notebook")
        for name in sorted(names)
        if not name.startswith(".")
    }


def drawn_in(folder: Path) -> dict[str, dict]:
    """The records that a run wrote."""
    return {
        file.stem: json.loads(file.read_text())
        for file in sorted(folder.glob("*.json"))
    }


def differences(old: dict, new: dict) -> list[str]:
    """The parts of a figure in which two records differ."""
    found = [f"{part} is gone" for part in old if part not in new]
    found += [f"{part} is new" for part in new if part not in old]
    for part in filter(new.__contains__, old):
        if change := _change(old[part], new[part]):
            found.append(f"{part} {change}")
    return found


def _change(old: object, new: object) -> str | None:
    if not isinstance(old, dict):
        return None if old == new else _change_of_text(old, new)
    if old["size"] != new["size"]:
        return f"had {old['size']} values, and has {new['size']}"
    moved = np.abs(np.subtract(old["values"], new["values"])).max(initial=0)
    if moved > old["tolerance"]:
        return f"moved by {moved:.2g} (tolerance {old['tolerance']:.2g})"
    return None


def _change_of_text(old: str | list[str], new: str | list[str]) -> str:
    if isinstance(old, str):
        old, new = [old], [new]
    if len(old) == len(new):
        pairs = [(a, b) for a, b in zip(old, new, strict=True) if a != b]
        old, new = zip(*pairs, strict=True)
    before, after = (
        listed([f"“{text}”" for text in texts if text]) or "empty"
        for texts in (old, new)
    )
    return f"was {before}, and is {after}"


def _checksums(name: str) -> dict[str, str]:
    return {
        f"{file.suffix[1:]}_sha256": sha256(file.read_bytes()).hexdigest()
        for file in files(name)[:2]
    }


def has_same_renderer(name: str, record: dict) -> bool:
    """Whether the pixels of a new figure can be held to the committed ones."""
    return (stored(name) or {}).get("renderer") == record["renderer"]


def fault(name: str, parts: dict) -> str | None:
    """How the committed files differ from their record, or that from parts."""
    for file in files(name):
        if not file.exists():
            return f"{shown(file)} is missing"
    record = stored(name)
    if record is None:
        return "its record cannot be read"
    for key, checksum in _checksums(name).items():
        if record.get(key) != checksum:
            kind = key[:3].upper()
            return f"the {kind} is not the one written with its record"
    found = differences(record["parts"], parts)
    if len(found) > 3:
        found[3:] = [f"and {len(found) - 3} more"]
    return "; ".join(found) or None


def compare(folder: Path, notebooks: list[str]) -> list[str]:
    """The faults of the figures that these notebooks drew into the folder."""
    drawn, owners, found = drawn_in(folder), committed(), {}
    for name, record in drawn.items():
        old, new = FIGURES / f"{name}.png", folder / f"{name}.png"
        if message := fault(name, record["parts"]):
            found[name] = message
        elif has_same_renderer(name, record) and not looks_the_same(old, new):
            found[name] = "the picture differs from the stored one"
    tracked = {ROOT / path for path in git.paths("ls-files", "figures")}
    for name, owner in owners.items():
        if name in drawn:
            continue
        if owner in notebooks:
            found[name] = f"{owner} did not draw it"
        elif owner is None and tracked.intersection(files(name)):
            found[name] = "no notebook draws it, so delete its files"
    for outdated in COMPARISONS.glob("*.png"):
        outdated.unlink()
    lines = []
    for name, message in found.items():
        file = f"{name}.png"
        side_by_side(FIGURES / file, folder / file, COMPARISONS / file)
        lines.append(
            f"figure {name}: {message}. See {shown(COMPARISONS / file)}"
        )
        # So that `make figures` repairs it, whatever the dates of the files.
        for notebook in [owners[name]] if owners.get(name) else notebooks:
            stamp(notebook).unlink(missing_ok=True)
    return lines


def update(notebook: str, pictures: Path, records: Path) -> list[str]:
    """Commit what a notebook drew. Returns a line for each change."""
    drawn, owners, changes = drawn_in(records), committed(), []
    RECORDS.mkdir(parents=True, exist_ok=True)
    for name, record in drawn.items():
        old, new = FIGURES / f"{name}.png", pictures / f"{name}.png"
        owner = owners.get(name)
        if owner in chapters() and notebook not in chapters():
            changes.append(
                f"left {shown(old)} to {owner}: give your figure another name"
            )
            continue
        same = owner == notebook and not fault(name, record["parts"])
        if same and looks_the_same(old, new):
            continue
        for suffix in PICTURES:
            write(
                old.with_suffix(suffix), new.with_suffix(suffix).read_bytes()
            )
        _write_record(name, notebook, record)
        verb = "changed" if name in owners else "added"
        changes.append(f"{verb} {shown(old)}")
    for name, owner in owners.items():
        if owner == notebook and name not in drawn:
            for file in files(name):
                file.unlink(missing_ok=True)
            changes.append(f"removed {shown(FIGURES / name)}.png")
    return changes


def _write_record(name: str, notebook: str, record: dict) -> None:
    """JSON with a line for each part, so that a diff can be read."""

    def lines(entries: dict) -> str:
        return ",\n".join(
            f'"{key}": '
            + json.dumps(value, ensure_ascii=False, separators=",:")
            for key, value in entries.items()
        )

    origin = {"notebook": notebook, "renderer": record["renderer"]}
    head, body = lines(origin | _checksums(name)), lines(record["parts"])
    write(RECORDS / f"{name}.json", f'{{{head},\n"parts": {{\n{body}\n}}}}\n')


def replace_run(folder: Path, pictures: Path) -> None:
    """Put a rerun's figures in the folder, in place of the last run's."""
    listing = folder / ".figures"
    names = list(committed())
    if listing.exists():
        names += listing.read_text("utf-8").splitlines()
    for name in names:
        for suffix in PICTURES:
            (folder / f"{name}{suffix}").unlink(missing_ok=True)
    for file in pictures.iterdir():
        write(folder / file.name, file.read_bytes())
    new = sorted(file.stem for file in pictures.glob("*.png"))
    write(listing, "\n".join(new))
