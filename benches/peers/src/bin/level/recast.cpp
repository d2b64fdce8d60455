// Recast and DetourCrowd's side of the comparison, with the settings that their own demo starts with.
//
// It reads and writes 32-bit floats, with y up. In come the cell size, the numbers of triangles and walkers, the triangles,
// and each walker's start and goal. Out go the seconds for baking as far as the heightfield and for the whole navigation
// mesh. Then, for each sample, the seconds spent and each walker's place, which is NaN once it has finished.

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <numeric>
#include <vector>

#include <DetourCommon.h>
#include <DetourCrowd.h>
#include <DetourNavMeshBuilder.h>
#include <Recast.h>

constexpr float RADIUS = 0.25f, HEIGHT = 1.8f, STEP = 0.4f, SLOPE = 45, CELL_HEIGHT = 0.1f, SPEED = 1.4f, FINISH = 1;
constexpr int BAKES = 9, TICKS_A_SAMPLE = 6;
using Clock = std::chrono::steady_clock;

static float since(Clock::time_point start) { return std::chrono::duration<float>(Clock::now() - start).count(); }

static void require(bool holds, const char* what) {
    if (!holds) {
        std::fprintf(stderr, "%s failed\n", what);
        std::exit(1);
    }
}

static std::vector<float> receive(size_t count) {
    std::vector<float> numbers(count);
    require(std::fread(numbers.data(), 4, count, stdin) == count, "reading");
    return numbers;
}

static void send(const std::vector<float>& numbers) {
    std::fwrite(numbers.data(), 4, numbers.size(), stdout);
    std::fflush(stdout);
}

// Lowers `seconds` to this bake's two times. Memory is left to the end of the program.
static dtNavMesh* bake(const std::vector<float>& corners, float cell, std::vector<float>& seconds) {
    const int count = corners.size() / 9, height = std::lround(HEIGHT / CELL_HEIGHT), step = std::lround(STEP / CELL_HEIGHT);
    std::vector<int> indices(3 * count);
    std::iota(indices.begin(), indices.end(), 0);
    std::vector<unsigned char> areas(count);
    rcContext context(false);
    const auto start = Clock::now();

    float min[3], max[3];
    int columns, rows;
    rcCalcBounds(corners.data(), 3 * count, min, max);
    rcCalcGridSize(min, max, cell, &columns, &rows);
    rcHeightfield& solid = *rcAllocHeightfield();
    require(rcCreateHeightfield(&context, solid, columns, rows, min, max, cell, CELL_HEIGHT), "the heightfield");
    rcMarkWalkableTriangles(&context, SLOPE, corners.data(), 3 * count, indices.data(), count, areas.data());
    require(rcRasterizeTriangles(&context, corners.data(), areas.data(), count, solid, step), "rasterising");
    rcFilterLowHangingWalkableObstacles(&context, step, solid);
    rcFilterLedgeSpans(&context, height, step, solid);
    rcFilterWalkableLowHeightSpans(&context, height, solid);
    rcCompactHeightfield& open = *rcAllocCompactHeightfield();
    require(rcBuildCompactHeightfield(&context, height, step, solid, open), "compacting");
    seconds[0] = std::min(seconds[0], since(start));

    rcContourSet& contours = *rcAllocContourSet();
    rcPolyMesh& mesh = *rcAllocPolyMesh();
    rcPolyMeshDetail& detail = *rcAllocPolyMeshDetail();
    require(rcErodeWalkableArea(&context, std::ceil(RADIUS / cell), open) && rcBuildDistanceField(&context, open) &&
                rcBuildRegions(&context, open, 0, 8 * 8, 20 * 20) &&
                rcBuildContours(&context, open, 1.3f, 12 / cell, contours) && rcBuildPolyMesh(&context, contours, 6, mesh) &&
                rcBuildPolyMeshDetail(&context, mesh, open, 6 * cell, CELL_HEIGHT, detail),
            "the polygons");
    std::fill_n(mesh.flags, mesh.npolys, 1);
    dtNavMeshCreateParams made = {};
    made.verts = mesh.verts, made.vertCount = mesh.nverts, made.polys = mesh.polys, made.polyCount = mesh.npolys;
    made.polyAreas = mesh.areas, made.polyFlags = mesh.flags, made.nvp = mesh.nvp, made.detailMeshes = detail.meshes;
    made.detailVerts = detail.verts, made.detailVertsCount = detail.nverts;
    made.detailTris = detail.tris, made.detailTriCount = detail.ntris;
    made.walkableHeight = HEIGHT, made.walkableRadius = RADIUS, made.walkableClimb = STEP;
    made.cs = cell, made.ch = CELL_HEIGHT, made.buildBvTree = true;
    rcVcopy(made.bmin, mesh.bmin), rcVcopy(made.bmax, mesh.bmax);
    unsigned char* data;
    int size;
    dtNavMesh* navigation = dtAllocNavMesh();
    require(dtCreateNavMeshData(&made, &data, &size) && dtStatusSucceed(navigation->init(data, size, 0)), "the mesh");
    seconds[1] = std::min(seconds[1], since(start));
    return navigation;
}

int main() {
    const auto head = receive(3);
    const int walkers = head[2];
    const auto corners = receive(9 * size_t(head[1])), trips = receive(6 * walkers);
    std::vector<float> seconds(2, INFINITY);
    dtNavMesh* navigation = nullptr;
    for (int round = 0; round < BAKES; ++round) navigation = bake(corners, head[0], seconds);
    send(seconds);

    dtCrowd& crowd = *dtAllocCrowd();
    require(crowd.init(std::max(walkers, 1), RADIUS, navigation), "the crowd");
    dtCrowdAgentParams body = {};
    body.radius = RADIUS, body.height = HEIGHT, body.maxSpeed = SPEED, body.maxAcceleration = SPEED * SPEED / RADIUS;
    body.collisionQueryRange = 12 * RADIUS, body.pathOptimizationRange = 30 * RADIUS, body.separationWeight = 2;
    body.updateFlags = DT_CROWD_ANTICIPATE_TURNS | DT_CROWD_OBSTACLE_AVOIDANCE | DT_CROWD_OPTIMIZE_VIS | DT_CROWD_OPTIMIZE_TOPO;
    for (int walker = 0; walker < walkers; ++walker) {
        const float reach[3] = {1, 1, 1};
        float goal[3];
        dtPolyRef polygon = 0;
        crowd.getNavMeshQuery()->findNearestPoly(&trips[6 * walker + 3], reach, crowd.getFilter(0), &polygon, goal);
        require(crowd.addAgent(&trips[6 * walker], &body) == walker, "adding a walker");
        if (polygon) crowd.requestMoveTarget(walker, polygon, goal);
    }
    // The other side asks for each sample with a byte, so that the two never run at once.
    while (std::getchar() != EOF) {
        const auto start = Clock::now();
        for (int tick = 0; tick < TICKS_A_SAMPLE; ++tick) crowd.update(1 / 60.f, nullptr);
        std::vector<float> sample = {since(start)};
        for (int walker = 0; walker < walkers; ++walker) {
            const dtCrowdAgent& agent = *crowd.getAgent(walker);
            if (agent.active && dtVdist(agent.npos, &trips[6 * walker + 3]) < FINISH) crowd.removeAgent(walker);
            for (float along : agent.npos) sample.push_back(agent.active ? along : NAN);
        }
        send(sample);
    }
}
