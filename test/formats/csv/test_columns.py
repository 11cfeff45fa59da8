"""What a table's header may call things, and what may surround its rows."""

import math

import pytest
from scipy.spatial.transform import Rotation

from jra_planner import FrameError, InputError

TURNED = 0, 0, math.sqrt(0.5), math.sqrt(0.5)  # A quarter turn about z.


def poses(problems):
    return [item.pose for stop in problems[0].stops for item in stop]


@pytest.mark.parametrize(
    ("name", "metres"),
    [
        *[(name, 0.001) for name in ("{}_mm", "{} (mm)", "{}Mm", "{}/mm", "{} in millimetres")],
        *[(name, 0.01) for name in ("{} [cm]", "{}-cm", "pos_{}_cm", "{} position (cm)")],
        *[(name, 1) for name in ("{} (m)", "{}_m", "{} [meters]", "{}_coord", "{}Pos")],
        *[(name, 1) for name in ("pose.position.{}", "field.pose.position.{}", "position_{}")],
        *[(name, 1) for name in ("items.pose.pose.position.{}", "transform.translation.{}")],
        ("{} (\N{MICRO SIGN}m)", 1e-6),
        ("{}_in", 0.0254),
        *[(name, 0.0254) for name in ('"{} ("")"', '{}"', "{} [\N{DOUBLE PRIME}]")],
        ('"{}\n(mm)"', 0.001),
        ("{} [ft]", 0.3048),
    ],
)
@pytest.mark.parametrize("spell", [str, str.upper])
def test_position_is_converted_to_metres(read, name, metres, spell):
    header = ",".join(spell(name.format(axis)) for axis in "zxy")
    (pose,) = poses(read(f"{header},Stop_ID\n3,1,-2,0\n"))
    assert pose.position == pytest.approx((metres, -2 * metres, 3 * metres)) and not read.warnings


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("stop,x_mm,y_cm,z_m\n0,400,30,0", None),
        ("stop,x,y,unit\n0,400,300,mm", None),
        ("stop,x,y,unit\n0,0.4,0.3,kg", "the unit 'kg'"),
        ("# stop x y\n0.000 0.400 0.300\n", None),
        ("Positions: stop, x, y\n# x, y in metres\nstop,x,y\n0,0.4,0.3", None),
        ("Export of stop x and y\nRun 3 of 5\nstop,x,y\n0,0.4,0.3", None),
        ("# id,stop,x,y\n{5f3a},0,0.4,0.3", None),
        ("stop,x,y,yaw\n-,mm,[cm],deg\n0,400,30,0", None),
        ("y,x,stop,\n0.3,0.4,0,7", "Column 4 has no name"),
        ("stop x [mm] y [cm] z (m)\n0 400 30 0 ", None),
        ('Title\n"stop\nindex";x;y\n-;mm;cm\n0;400;30', None),
        ("stop,x,y\n# in cm\n0,0.4,0.3", "Line 2 speaks of cm"),
        ("id,stop,x,y\n# b,0,9,9\n#7,0,0.4,0.3", "Line 2 begins with #"),
        ("stop;x, mm;y, mm\n0;400;300", None),
        ("stop,x {cm},y: cm\n0,40,30", None),
        ("stop,x,y,z_mm\n0,0.4,0.3,0", "x and y are in metres"),
        ("# All in cm\nstop,x,y\n0,0.4,0.3", "Line 1 speaks of cm"),
        ("# All in cm\nstop,x_cm,y_cm\n0,40,30", None),
        ("stop,x,y,x_mm,y_mm\n0,0.4,0.3,1,1", "'x_mm' is not used"),
        ("stop,x,y,pos_x,pos_y,pos_z\n0,0.4,0.3,1,1,1", "'pos_z' is not used"),
        ("stop,x,y,robot.position.z,robot_yaw\n0,0.4,0.3,1,1", "'robot_yaw' is not used"),
        ("stop,x,y,px,py,tz\n0,0.4,0.3,640,480,UTC", "'tz' is not used"),
        ("stop,x,y,pitch\n0,0.4,0.3,1.5", "'pitch' is not used"),
        ("stop,x,y,rotation_x,rotation_y,rotation_z\n0,0.4,0.3,1,1,1", "'rotation_z' is not used"),
        ("stop,/cups/pose/position/x,/cups/pose/position/y\n0,0.4,0.3", "read as the items'"),
        ('"","stop","x","y"\n"1",0,0.4,0.3', "Column 1 has no name"),
        (",Unnamed: 0,stop,x,y\n7,7,0,0.4,0.3\n,Unnamed: 0,stop,x,y", "'Unnamed: 0' is not one"),
        ("#;stop;;x;y;\n1;0;a;0,4;0,3;see photo", "Column 6 has no name"),
        ("0,9,9\nstop,x,y\n0,0.4,0.3", "Line 1 is above the header"),
        ("stop,x,y\n#0,9,9\n0,0.4,0.3", "Line 2 begins with #"),
        ('stop,x,y,note\n0,0.4,0.3,"two\nlines" \n', "'note'"),
        ('stop,x,y,note\n0,0.4,0.3,"open, but last\n\n', "'note'"),
        ('stop,x,y,note\n0,0.4,0.3,"\n0,9,9,"\n', "Lines 2 to 3 look like rows"),
        ("stop,x,y,frame_id\n0,0.4,0.3,camera", "Poses are in 'camera'"),
    ],
)
def test_one_item_is_found_and_all_else_is_told(read, text, warning):
    (pose,) = poses(read(text, frame="base_link"))
    assert (pose.position, pose.orientation) == ((0.4, 0.3, 0), (0, 0, 0, 1))
    assert warning in " ".join(read.warnings) if warning else not read.warnings


@pytest.mark.parametrize(
    "name",
    ["time", "note", "index", "idx", "level_0", "No.", "row", "year", "zone", "x_err", "%time"],
)
def test_other_column_is_left_out_by_name(read, name):
    assert read(f"{name},stop,x,y\n5,0,0.4,0.3") == read("stop,x,y\n0,0.4,0.3")
    assert read.warnings == [f"The column '{name}' is not one of ours, and is left out."]


@pytest.mark.parametrize(
    ("names", "values"),
    [
        *[(name, math.pi / 2) for name in ("yaw", "Yaw [rad]", "theta", "orientation.yaw")],
        *[(name, 90) for name in ("yaw_deg", "Yaw (°)", "yaw in degrees", "thetaDeg")],
        ("qx,qy,qz,qw", "0,0,1,1"),
        ("qw,qx,qy,qz", "1,0,0,1"),
        ("quat_z,quat_w", "1,1"),
        ("orientation_qw,orientation_qx,orientation_qy,orientation_qz", "1,0,0,1"),
        ("pose.orientation.quaternion.z,pose.orientation.quaternion.w", "1,1"),
        (",".join(f"field.pose.orientation.{part}" for part in "xyzw"), "0,0,1,1"),
        (",".join(f"transform.rotation.{part}" for part in "xyzw"), "0,0,1,1"),
    ],
)
def test_orientation_is_read(read, names, values):
    (pose,) = poses(read(f"stop,x,y,{names}\n0,1,2,{values}"))
    assert pose.position == (1, 2, 0) and pose.orientation == pytest.approx(TURNED)
    assert not read.warnings


def test_angles_turn_about_static_axes_as_in_ros(read):
    (pose,) = poses(read("stop,x,y,yaw_deg,roll_deg,pitch_deg\n0,1,2,70,10,-35"))
    right = Rotation.from_euler("xyz", [10, -35, 70], degrees=True).as_quat()
    assert pose.orientation == pytest.approx(right)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("yaw\n0,1,1,90", "Line 2: yaw is 90, and read as radians"),
        ("yaw\n0,1,1,1\n0,2,2,\n0,3,3", "'yaw' is empty on line 3 and 1 more"),
        ("qx,qy,qz,qw\n0,1,1,,,,", "Line 2: the quaternion is empty"),
        ("qz,qw,yaw\n0,1,1,0,1,3", "'yaw' is not used beside the others"),
    ],
)
def test_doubtful_orientation_is_told(read, text, warning):
    read(f"stop,x,y,{text}")
    assert len(read.warnings) == 1 and warning in read.warnings[0]


def test_authors_table_takes_units_and_an_index(read):
    (problem,) = read(",Experiment,Egg_ID,pX_mm,pY_mm,tX_cm,tY_cm\n0,1,0,400,300,10,20", tray=None)
    assert poses([problem])[0].position == (0.4, 0.3, 0)
    assert problem.placeholders[0].pose.position == (0.1, 0.2, 0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("stop,x_px,y_px,id\n0,1,1,a", "'x_px' is in no unit that we know"),
        ("stop,x [yd],y [yd]\n0,1,1", "'x [yd]' is in no unit that we know"),
        ("stop,x_base_mm,y_base_mm\n0,1,1", "is the items' x, name it x_mm."),
        ("stop,x,y,z,x,y,z,w\n0,1,1,1,0,0,0,1", "name a quaternion's parts qx to qw"),
        ("stop,x,y,x_mm,y_mm,z_mm\n0,1,1,1,1,1", "'x' and 'x_mm' both give a position"),
        ("stop x mm y mm z mm\n0 1 2 3", "line 2: 4 cells, but the header names 7"),
        ("id,stop,x,y\n#1,0,1,1\n#2,0,1", "line 3: y is empty"),
        ("index,x,y\n0,1,1", "If another column does that, rename it"),
        ("stop,x_mm,y_mm,z\n0,1,1,1", "'x_mm' names its unit, but 'z' does not"),
        ("stop,x,y,roll,yaw_deg\n0,1,1,1,1", "'yaw_deg' names its unit, but 'roll' does not"),
        ("stop,x_mm,y_mm\n,cm,cm\n0,1,1", "line 2: x is 'cm'"),
        ("stop,x,y,id\n,,,a\n0,1,1,b", "line 2: x is empty"),
        ('[{"stop": 0, "x": 1, "y": 1}]', "Save the table as CSV"),
        ("stop,x,yaw\n0,1,1", "the column 'y' is missing. The header has"),
        ("step,x,y\n0,1,1", "the column 'stop' is missing. It counts"),
        ("stpo,x,y\n0,1,1", "Did you mean it by 'stpo'?"),
        ("stop,x,y,qx,qy,qw\n0,1,1,0,0,1", "the column 'qz' is missing"),
        ("stop,x,y,qz,qw\n0,1,1,1,", "line 2: qw is empty"),
        ("stop,x,y,yaw\n0,1,1,1e999", "line 2: yaw is '1e999'"),
        ("stop,a.position.x,a.position.y,b.position.x,b.position.y\n0,1,1,1,1", "both give a"),
        ("stop,x,y\n0,0.4,0.3,note", "'note' is in a column with no name. Give each"),
        (",stop,x,y\n0,0,0,4,0,3", "decimal commas"),
        ("stop,x,y,,\n0,0,4,0,3", "decimal commas"),
        ("stop,x,y\n#REF!,1,1", "line 2: stop is '#REF!'"),
        ('stop,x,y,id\n0,1,1,a\n0,1,1,"b\n0,2,2,"c\n0,3,3,d', "line 3: a quote opens here"),
        ('stop;x;y;note\n0;1;1;"a\n' + "0;1;1;b\n" * 30_000, "line 2: a quote opens here"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_ambiguous_table_is_refused_with_the_right_cause(read, text, message):
    with pytest.raises(InputError) as refusal:
        read(text)
    assert message in str(refusal.value) and "Did you mean '" not in str(refusal.value)


@pytest.mark.parametrize("column", ["header.frame_id", "field.pose.header.frame_id"])
def test_recorded_frame_must_be_the_base_frame(read, column):
    text = f"stop,{column},pose.position.x,pose.position.y\n0,base_link,1,1\n"
    assert len(read(text, frame="base_link")) == 1 and not read.warnings
    with pytest.raises(FrameError, match="line 3: Poses are in 'camera'"):
        read(text + "0,camera,1,1")
