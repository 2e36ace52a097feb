"""Writes small BTLx files."""

BEAM = 'Length="1000" Height="140" Width="60"'


def processing(kind, side=1, attributes="", inner="", **values):
    children = "".join(f"<{key}>{value}</{key}>" for key, value in values.items())
    return f'<{kind} ReferencePlaneID="{side}" {attributes}>{children}{inner}</{kind}>'


def point(tag, xyz):
    return '<{} X="{}" Y="{}" Z="{}"/>'.format(tag, *xyz)


def part(*processings, name="beam", size=BEAM, placed=None):
    tags = ("ReferencePoint", "XVector", "YVector")
    position = "".join(map(point, tags, placed or ()))
    placement = f"<Transformations><Transformation><Position>{position}</Position></Transformation></Transformations>"
    return (
        f'<Part Designation="{name}" Material="spruce" {size}>{placement if placed else ""}'
        f"<Processings>{''.join(processings)}</Processings></Part>"
    )


def document(*parts, version="2.1.0"):
    return (
        f'<?xml version="1.0" encoding="utf-8"?>\n<BTLx xmlns="https://www.design2machine.com" Version="{version}">\n'
        f'<Project Name="test"><Parts>{"".join(parts)}</Parts></Project></BTLx>\n'
    )


def saved(folder, *parts, **options):
    path = folder / "model.btlx"
    path.write_text(document(*parts, **options), encoding="utf-8")
    return path
