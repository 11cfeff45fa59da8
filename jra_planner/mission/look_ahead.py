def hedge(*_: object) -> None:
    return None
