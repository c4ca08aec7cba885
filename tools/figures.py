"""The committed figures: each a PNG, a PDF, and a record of what it shows."""

import hashlib
import json
import shutil
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

from tools.layout import ROOT, scripts, shown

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
        return None if old == new else f"was {old!r}, and is {new!r}"
    if old["size"] != new["size"]:
        return f"had {old['size']} values, and has {new['size']}"
    moved = np.abs(np.subtract(old["values"], new["values"])).max(initial=0)
    if moved > old["tolerance"]:
        return f"moved by {moved:.2g} (tolerance {old['tolerance']:.2g})"
    return None


def _checksum(picture: Path) -> str:
    return hashlib.sha256(picture.read_bytes()).hexdigest()


def fault(name: str, parts: dict) -> str | None:
    """How a figure that was just drawn differs from the committed one."""
    for file in files(name):
        if not file.exists():
            return f"{shown(file)} is missing"
    record = stored(name)
    if record is None:
        return "its record cannot be read"
    if record["png_sha256"] != _checksum(FIGURES / f"{name}.png"):
        return "the PNG is not the one that was written with its record"
    found = differences(record["parts"], parts)
    if len(found) > 3:
        found[3:] = [f"and {len(found) - 3} more"]
    return "; ".join(found) or None


def compare(folder: Path, notebooks: list[str]) -> list[str]:
    """The faults of the figures that these notebooks drew into the folder."""
    drawn, found = drawn_in(folder), {}
    for name, parts in drawn.items():
        if message := fault(name, parts):
            found[name] = message
    left_out = {script.stem for script in scripts()} - set(notebooks)
    for name, notebook in committed().items():
        if name in drawn or notebook in left_out:
            continue
        if notebook in notebooks:
            found[name] = f"{notebook} did not draw it"
        else:
            found[name] = "no notebook draws it, so delete its files"
    for outdated in COMPARISONS.glob("*.png"):
        outdated.unlink()
    return [
        f"figure {name}: {message}.{_side_by_side(name, folder)}"
        for name, message in found.items()
    ]


def _side_by_side(name: str, folder: Path) -> str:
    """Write the stored and the new picture, and say where."""
    width, margin, pictures = 600, 30, {}
    for label, place in (("stored", FIGURES), ("new", folder)):
        try:
            with Image.open(place / f"{name}.png") as picture:
                height = round(picture.height * width / picture.width)
                pictures[label] = picture.resize((width, height))
        except OSError:
            pictures[f"{label}: none"] = Image.new("RGB", (1, 1), "white")
    height = max(picture.height for picture in pictures.values())
    sheet = Image.new("RGB", (2 * width + margin, height + margin), "white")
    for column, (label, picture) in enumerate(pictures.items()):
        left = column * (width + margin)
        sheet.paste(picture, (left, margin))
        ImageDraw.Draw(sheet).text((left + 8, 6), label, "black", font_size=18)
    COMPARISONS.mkdir(parents=True, exist_ok=True)
    sheet.save(COMPARISONS / f"{name}.png")
    return f" See {shown(COMPARISONS / f'{name}.png')}"


def looks_the_same(old: Path, new: Path) -> bool:
    """Whether two pictures differ only as by another processor's rounding."""
    with Image.open(old) as first, Image.open(new) as second:
        before, after = np.asarray(first) / 255, np.asarray(second) / 255
    if before.shape != after.shape:
        return False
    change = np.abs(before - after).max(axis=-1)
    # Even a decimal point has 5 pixels, and a faint change of shade has 200.
    return bool(np.sum(change > 0.2) < 5 and np.sum(change > 0.02) < 200)


def update(notebook: str, pictures: Path, records: Path) -> list[str]:
    """Commit what a notebook drew. Returns a line for each change."""
    drawn, before, changes = drawn_in(records), committed(), []
    RECORDS.mkdir(parents=True, exist_ok=True)
    for name, parts in drawn.items():
        old, new = FIGURES / f"{name}.png", pictures / f"{name}.png"
        same = before.get(name) == notebook and not fault(name, parts)
        if same and looks_the_same(old, new):
            continue
        for suffix in PICTURES:
            shutil.copyfile(new.with_suffix(suffix), old.with_suffix(suffix))
        _write_record(name, notebook, parts)
        verb = "changed" if name in before else "added"
        changes.append(f"{verb} {shown(old)}")
    for name, owner in before.items():
        if owner == notebook and name not in drawn:
            for file in files(name):
                file.unlink(missing_ok=True)
            changes.append(f"removed {shown(FIGURES / name)}.png")
    return changes


def _write_record(name: str, notebook: str, parts: dict) -> None:
    """JSON with a line for each part, so that a diff can be read."""
    lines = [
        f'"{part}": {json.dumps(value, ensure_ascii=False, separators=",:")}'
        for part, value in parts.items()
    ]
    body = ",\n".join(lines)
    checksum = _checksum(FIGURES / f"{name}.png")
    (RECORDS / f"{name}.json").write_text(
        f'{{"notebook": {json.dumps(notebook)},\n"png_sha256": "{checksum}",\n'
        f'"parts": {{\n{body}\n}}}}\n',
        encoding="utf-8",
    )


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
        shutil.copyfile(file, folder / file.name)
    new = sorted(file.stem for file in pictures.glob("*.png"))
    listing.write_text("\n".join(new), encoding="utf-8")
