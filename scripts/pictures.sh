#!/usr/bin/env bash
# Draws the manual's pictures of the window again, on a virtual display. Needs Xvfb, Mesa, xdotool and ImageMagick.
#
# usage: scripts/pictures.sh [BINARY]
set -euo pipefail
[ -n "${ON_VIRTUAL_DISPLAY:-}" ] || ON_VIRTUAL_DISPLAY=1 exec xvfb-run -a -s '-screen 0 1360x800x24 -nolisten tcp' "$0" "$@"
throng=$(realpath "${1:-target/release/throng}")
cd "$(dirname "$0")/../docs/images"
frames=$(mktemp -d)
trap 'rm -rf "$frames"' EXIT

picture() { "$throng" view "${@:2}" --frames 30 --screenshot "$1"; }
# Without the panels.
detail() { picture "$@" && convert "$1" -crop 848x560+288+120 +repage -colors 128 -strip "$1"; }

picture demo.png city --skip 40 --perspective --zoom 2.6
picture castle.png castle --skip 100 --perspective --zoom 0.98
detail station.png station --agents 800 --skip 330 --zoom 1.25
detail flow.png city --agents 600 --skip 10 --overlay flow --zoom 4
detail sectors.png city --agents 300 --field tiled --skip 10 --overlay sectors

# The window is stepped by its key, so that the film is even however slowly it is drawn.
"$throng" view city --skip 40 --perspective --zoom 4 --paused --size 720x400 &
window=$!
sleep 8
xdotool mousemove 700 390 key p
for frame in $(seq -w 36); do
    xdotool key --delay 5 n n n n n n n n
    sleep 0.4
    import -window Throng "$frames/$frame.png"
done
kill "$window"
convert -delay 7 "$frames"/*.png +repage +dither -colors 48 -layers Optimize demo.gif
