"""Asking before a step that can't be taken back."""

from PyQt6.QtWidgets import QMessageBox, QWidget


def confirm(parent: QWidget, question: str) -> bool:
    """No is the default. Qt may read the question as HTML, so it must hold no user's text."""
    yes, no = QMessageBox.StandardButton.Yes, QMessageBox.StandardButton.No
    return QMessageBox.question(parent, "rtbci", question, yes | no, no) == yes
