from rtbci.gui.widgets.icon import starting_sign


def test_the_starting_sign_is_on_the_screen_before_the_slow_part_begins(qapp):
    with starting_sign() as sign:
        assert sign.windowHandle().isExposed()
    assert not sign.isVisible()
