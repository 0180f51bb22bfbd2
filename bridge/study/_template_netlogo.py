"""What `init` takes from a NetLogo model's buttons and monitors."""

from bridge.netlogo import ModelFile, tokens


def likeliest_commands(model: ModelFile, name: str, kind: str) -> str:
    """The button of that name, or else such a procedure, or else the likeliest button."""
    buttons = [each for each in model._controls if each.kind == kind]
    words = [word.lower() for word in tokens(model.code)]
    has_it = any(
        words[at : at + 2] == ["to", name] and words[at + 2 : at + 3] != ["["] for at in range(len(words))
    )
    exact = [each.code for each in buttons if (each.label or each.code).strip().lower() == name]
    alike = [each.code for each in buttons if name in f"{each.label} {each.code}".lower()]
    return [*exact, *[name] * has_it, *alike, *(each.code for each in buttons), name][0].strip()


def likeliest_reporters(model: ModelFile) -> dict[str, str]:
    found: dict[str, str] = {}
    for each in (each for each in model._controls if each.kind == "monitor"):
        code, label = each.code.strip(), each.label.strip()
        is_free = label and label not in (*found, "step", "tick")
        if code not in found.values():
            found[label if is_free else f"({code})" if code in ("step", "tick") else code] = code
    breeds = [name for name, breed in model.breeds.items() if breed.kind == "turtle"] or ["turtles"]
    return found or {f"count {breed}": f"count {breed}" for breed in breeds}
