"""`agi eig`."""

from agi_cli import console
from agi_cli.options import Case, Changes, Json, TuningFile, load_plant
from agi_cli.summaries import mode_table, stability_sentence

EXAMPLE = "agi eig segria --set grid.scr=1.8"


def command(
    case: Case, changes: Changes = None, tuning: TuningFile = None, as_json: Json = False
) -> None:
    """List the modes, with their damping and their states."""
    import powerflow
    import smallsignal

    plant = load_plant(case, changes, tuning)
    model = smallsignal.linearize(powerflow.solve(plant))
    modes = model.modes()
    data = {
        "case": plant.name,
        "stable": model.stable,
        "min_damping": model.min_damping,
        "modes": [vars(mode) | {"states": mode.states} for mode in modes],
    }
    console.answer(data, [stability_sentence(model), "", mode_table(modes)], as_json)
