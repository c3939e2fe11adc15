from PySide6.QtWidgets import QWidget

from sunkeel.desktop.engineering.new_project import NewProjectDialog, new_project
from tests.support import sunkeel


def test_it_writes_what_init_writes_and_replaces_nothing(qtbot, click, tmp_path):
    qtbot.addWidget(parent := QWidget())
    new_project(parent)
    dialog = parent.findChild(NewProjectDialog)
    assert not dialog.isModal()  # it would block the emergency stop
    dialog.preset.setCurrentIndex(dialog.preset.findData("lab-6600w"))
    sunkeel("init", tmp_path / "taken", "--preset", "lab-6600w")
    for folder, refusal in (("", "Choose a folder"), (tmp_path / "taken", "already exists")):
        dialog.folder.setText(str(folder))
        click(dialog.write)
        assert refusal in dialog.message.text()
    dialog.folder.setText(str(tmp_path / "new"))
    click(dialog.write, "Cancel")
    assert (tmp_path / "new" / "plant.toml").read_bytes() == (tmp_path / "taken" / "plant.toml").read_bytes()
