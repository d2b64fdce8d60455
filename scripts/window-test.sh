#!/usr/bin/env bash
# Drives the real window on a virtual display with the mouse and the keys, and checks each effect in the window's
# figures (--json) or in its pixels. Needs Xvfb, Mesa, xdotool, jq and ImageMagick.
#
# usage: scripts/window-test.sh [BINARY]
set -euo pipefail

throng=$(realpath "${1:-target/release/throng}")
for tool in "$throng" Xvfb xdotool jq import convert; do
    command -v "$tool" >/dev/null || { echo "window test: $tool is missing" >&2; exit 2; }
done

patience=60 # Seconds for any one effect. Nothing waits longer than it must.
work=$(mktemp -d)
server='' window=''
stop() { [ -z "$1" ] || { kill "$1" && wait "$1"; } 2>/dev/null || true; }
trap 'stop "$window"; stop "$server"; rm -rf "$work"' EXIT
cd "$work"

fail() {
    echo "FAILED: $1" >&2
    figure 'del(.window.buttons)' >&2 || true
    cat errors >&2
    exit 1
}

# until_true WHAT COMMAND...
until_true() {
    local deadline=$((SECONDS + patience))
    until "${@:2}"; do
        [ -z "$window" ] || kill -0 "$window" 2>/dev/null || fail "$1: the window has closed"
        ((SECONDS < deadline)) || fail "$1"
        sleep 0.1
    done
    echo "ok: $1"
}

# The last line may be half written, so figures come from the last whole one.
figure() { tail -n 2 figures | grep '}}$' | tail -n 1 | jq -rc "$1"; }
holds() { [ "$(figure "$1" 2>/dev/null)" = true ]; }
expect() { until_true "$1" holds "$2"; }

open_window() {
    stop "$window"
    : >figures
    "$throng" view "$@" --size 1000x760 --json >figures 2>errors &
    window=$!
    expect "$1 opens" '.window.frame > 0'
}

# The pixel that shows a place, given in metres.
pixel_of() {
    figure ".window | [(.world[0] + .world[2]) / 2 + ($1 - .center[0]) / .scale,
                       (.world[1] + .world[3]) / 2 + ($2 - .center[1]) / .scale] | map(round) | join(\" \")"
}
# shellcheck disable=SC2046 # Each position is two words.
{
    point_at() { xdotool mousemove $(pixel_of "$1" "$2"); }
    click_at() { xdotool mousemove $(pixel_of "$1" "$2") click "${3:-1}"; }
    drag() { xdotool mousemove $(pixel_of "$1" "$2") mousedown "${5:-1}" mousemove $(pixel_of "$3" "$4") mouseup "${5:-1}"; }
    point_to() { xdotool mousemove $(figure ".window.buttons[\"$1\"] | join(\" \")"); }
}
press() { point_to "$1" && xdotool click 1; }

# shows X Y TEST: whether the screen at a place passes a test on r, g and b, from 0 to 255.
shows() {
    local x y r g b
    read -r x y <<<"$(pixel_of "$1" "$2")"
    read -r r g b <<<"$(import -silent -window root -crop "1x1+$x+$y" -depth 8 rgb:- | od -An -tu1)"
    (($3))
}
ground='r < 45 && g < 55 && b < 65 && b > 35'
wall='r > 65 && b > 100 && b > g && g > r'

# has_pixels FILE TEST COUNT: whether more of the world's pixels, taking every fourth each way, pass a test on r, g and
# b, from 0 to 1.
has_pixels() {
    local world
    world=$(figure '.window.world | "\(.[2] - .[0])x\(.[3] - .[1])+\(.[0])+\(.[1])"')
    (($(convert "$1" -crop "$world" +repage -sample 25% -fx "$2" -format '%[fx:round(mean * w * h)]' info:) > $3))
}

Xvfb -displayfd 3 -screen 0 1000x800x24 -nolisten tcp -noreset 3>display 2>errors &
server=$!
until_true "the display starts" test -s display
DISPLAY=:$(cat display)
export DISPLAY

"$throng" view --size 1000x760 --frames 3 --screenshot first.png --json >figures 2>errors || fail "--frames"
expect "the first frames show the stress crowd moving, in one draw call" \
    '.scene == "stress" and .tick > 0 and .window.frame == 3 and .window.drawn == 5000 and .window.agent_draw_calls == 1'
until_true "the screenshot shows them" has_pixels first.png 'g > r + 0.25' 200

cat >yard.toml <<'TOML'
[map]
size = [80, 80]

[[group]]
name = "all"
count = 200
speed = 3.0
spawn = [2, 30, 22, 50]
goals = [{ at = [12, 70] }]
TOML
open_window yard.toml --paused
xdotool mousemove 500 400

press threads.1
expect "the threads are switched" '.threads == 1'
press simd.scalar
expect "the SIMD back end is switched" '.simd == "scalar"'
# A build without the feature, or a machine without a driver, has to say so.
before=$(figure .hash)
press device.gpu
expect "the GPU takes over, or is refused" '.device != "cpu" or (.window.notice // "" | test("GPU"))'
expect "the hash stays" ".hash == \"$before\""
press device.cpu
expect "the CPU takes over again" '.device == "cpu"'
until_true "open ground is dark" shows 70.5 10.5 "$ground"
press overlay.integration
expect "a button switches the overlay" '.window.overlay == "integration"'
until_true "the overlay is on the screen" shows 70.5 10.5 "!($ground)"
for overlay in flow sight sectors lazy hash density none; do
    xdotool key n o
    expect "a key switches the overlay to $overlay" ".window.overlay == \"$overlay\""
done
hash=$("$throng" run yard.toml --ticks 7 --json | jq -r .hash)
expect "seven single steps give the hash of \`throng run\`" ".hash_tick == 7 and .hash == \"$hash\""
expect "clicks on the panel did not reach the world" '.target == [12, 70] and .edits == 0'

click_at 50 40
expect "a click moves the target" '.target | (.[0] - 50 | fabs) < 0.5 and (.[1] - 40 | fabs) < 0.5'
xdotool key 3
drag 35 -1 35 81
until_true "a drag paints a wall" shows 35.2 10.5 "$wall"
xdotool key space plus plus plus
expect "the wall cuts everyone off" '.unreachable == 200'
xdotool key 5
drag 35 55 35 70
until_true "a drag erases it" shows 35.2 62.5 "$ground"
expect "the crowd finds the gap and arrives" '.unreachable == 0 and .arrived > 20'
xdotool key space 4
drag 60 10 70 10
until_true "a drag paints mud" shows 65.5 10.2 'r > b + 10'

# The screen is taller than the window, so this is outside it.
go_outside() { xdotool mousemove 500 790; }
later() { expect "$1" ".window.frame > $(figure .window.frame) + 4"; }
point_at 60 20
xdotool mousedown 1
until_true "a press paints" shows 60.2 20.2 'r > b + 10'
go_outside
later "the drag leaves the window"
xdotool mouseup 1
edits=$(figure .edits)
point_at 75 30
point_at 75 50
later "the pointer comes back"
expect "a drag that was let go outside paints no more" ".edits == $edits"
xdotool mousedown 3
go_outside
later "a pan leaves the window"
xdotool mouseup 3
center=$(figure .window.center)
point_at 20 20
point_at 30 30
later "the pointer comes back"
expect "a pan that was let go outside moves no more" ".window.center == $center"
xdotool key f
later "the whole scene is shown again"

xdotool key 2
drag 1 1 79 79
expect "a drag selects agents" '.selected == 200'
click_at 70 70
expect "a click orders them as a squad" '.squads == 2 and (.target[0] - 70 | fabs) < 0.5'
xdotool key Escape
expect "Escape lets them go" '.selected == 0'
press file.save
until_true "the scene is saved" test -f yard-edited.toml
"$throng" run yard-edited.toml --ticks 1 --json | jq -e '.agents == 200' >/dev/null || fail "the saved scene runs"

top=$(figure '.window.buttons["scene.stress"][1]')
point_to count.10k
xdotool mousedown 1
for _ in 1 2; do
    expect "the panel is dragged" ".window.frame > $(figure .window.frame) + 4"
    xdotool mousemove_relative -- 0 -40
done
xdotool mouseup 1
expect "a drag does not scroll it" ".window | .frame > $(figure .window.frame) + 4 and .buttons[\"scene.stress\"][1] == $top"
xdotool click 5
expect "the wheel does" ".window.buttons[\"scene.stress\"][1] < $top - 20"
xdotool click 4 click 4
expect "and back" ".window.buttons[\"scene.stress\"][1] == $top"

press scene.stress
expect "a button picks a scene" '.scene == "stress" and .agents == 5000'
press count.10k
expect "a button raises the count" '.agents == 10000 and .window.drawn == 10000 and .window.agent_draw_calls == 1'
point_to count.slider
xdotool mousedown 1
expect "the slider is held" ".window.frame > $(figure .window.frame) + 4"
xdotool mousemove_relative -- -70 0
expect "the slider is dragged" ".window.frame > $(figure .window.frame) + 4"
xdotool mouseup 1
expect "the slider lowers it" '.agents > 100 and .agents < 10000 and .window.drawn == .agents'
for _ in 1 2 3 4 5 6; do click_at 50 50 4; done
expect "the wheel zooms, and agents out of sight are culled" '.window.drawn > 0 and .window.drawn < .agents / 2'
across=$(figure '.window.center[0]')
drag 50 50 40 50 3
expect "the right button pans" ".window.center[0] > $across + 5"
xdotool key v
expect "a key switches to the perspective view" '.window | .perspective and .agent_draw_calls == 1 and .draw_calls == 4'
xdotool windowsize "$(xdotool search --name '^Throng$')" 900 600
expect "the window resizes" '.window.world | .[2] == 900 and .[3] < 600'
press view.figures
expect "a button opens the figures where they have no room" '.window.panels | has("figures")'

# A yard of 30 × 20 m, and a deck 4 m above its middle.
printf 'v %s\n' '0 0 0' '30 0 0' '30 0 20' '0 0 20' '10 4 0' '20 4 0' '20 4 20' '10 4 20' >deck.obj
printf 'f %s\n' '1 2 3 4' '5 6 7 8' >>deck.obj
open_window deck.obj --paused
expect "a mesh opens in perspective, with a crowd on it" '.window.perspective and .window.drawn == .agents and .agents > 50'
xdotool key v
expect "a level has a flat view too" '.window.perspective | not'
click_at 14 5
expect "a click picks the upper floor" '.target_height == 4 and (.target[0] - 14 | fabs) < 0.2'
xdotool key Next
click_at 16 5
expect "with that cut away, it picks the one below" '.target_height == 0 and (.target[0] - 16 | fabs) < 0.2'

# A group without a spawn area is spawned last, so the orange giant is the last instance.
cat >many.toml <<'TOML'
tick_rate = 100000

[map]
size = [300, 300]

[[group]]
name = "blue"
count = 65536
spawn = [0, 0, 300, 200]

[[group]]
name = "orange"
count = 1
radius = 8
TOML
"$throng" run many.toml --ticks 0 --trajectory many.csv >/dev/null
tail -n 1 many.csv | grep -q ',orange,' || fail "the giant is the last agent"
open_window many.toml --paused
expect "65,537 agents go in one draw call" '.window.drawn == 65537 and .window.agent_draw_calls == 1'
shows_orange() { import -silent -window root many.png && has_pixels many.png 'r > b + 0.2' 20; }
until_true "agent 65,537 is on the screen" shows_orange
xdotool key space
expect "a simulation that cannot keep up slows down" '.slowed_to != null and .slowed_to < 1'
xdotool key c
expect "the window still responds" '.window.color == "speed" and .slowed_to != null'

echo "The window test passed in $SECONDS s."
