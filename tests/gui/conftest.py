import pytest


def pytest_pycollect_makemodule(module_path, parent):
    if not parent.config.pluginmanager.has_plugin("pytest-qt"):
        return _WithoutQt.from_parent(parent, path=module_path)
    return None


class _WithoutQt(pytest.Module):
    def collect(self):
        pytest.skip("Qt can't start here; python -m rtbci.gui.display says why")


@pytest.fixture
def window(qtbot, qapp):
    from rtbci.gui.theme import apply_theme
    from rtbci.gui.window import MainWindow

    apply_theme(qapp)
    shown = MainWindow()
    qtbot.addWidget(shown)
    shown.show()
    return shown
