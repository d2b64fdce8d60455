#nullable enable

using System;

namespace Throng
{
    public partial struct Shape
    {
        /// <summary>The rectangle between two opposite corners.</summary>
        public static Shape Rect(Vec2 a, Vec2 b) => new() { Kind = ShapeKind.Rect, A = a, B = b };

        /// <summary>The disc round a point.</summary>
        public static Shape Circle(Vec2 center, float radius) => new() { Kind = ShapeKind.Circle, A = center, Size = radius };

        /// <summary>A polygon of three or more corners, convex or not.</summary>
        public static Shape Polygon(ReadOnlyMemory<Vec2> points) => new() { Kind = ShapeKind.Polygon, Points = points };

        /// <summary>A band along a line, such as a fence or a road.</summary>
        public static Shape Polyline(ReadOnlyMemory<Vec2> points, float width) =>
            new() { Kind = ShapeKind.Polyline, Points = points, Size = width };
    }

    public partial struct Goal
    {
        /// <summary>The goal at a point.</summary>
        public static Goal At(Vec2 point) => new() { Point = point, Scale = 1 };

        /// <summary>The goal that is reached anywhere in an area.</summary>
        public static Goal In(Shape area) => new() { Area = area, Scale = 1 };
    }

    public partial struct Body
    {
        /// <summary>A person. Start from this, as a body of all zeros is refused.</summary>
        public static Body Default => Native.throng_default_body();
    }

    public partial struct Members
    {
        /// <summary>Everybody.</summary>
        public static Members All => default;

        /// <summary>Those of a squad.</summary>
        public static Members Of(SquadId squad) => new() { Kind = MembersKind.Squad, Squad = squad };

        /// <summary>Those of a team.</summary>
        public static Members OfTeam(int team) => new() { Kind = MembersKind.Team, Team = team };

        /// <summary>Those of every other team.</summary>
        public static Members EnemiesOf(int team) => new() { Kind = MembersKind.Enemies, Team = team };
    }

    public partial struct Target
    {
        /// <summary>Follow this agent.</summary>
        public static Target Follow(AgentId agent) => new() { Kind = TargetKind.Agent, Agent = agent };

        /// <summary>Chase whoever is nearest of these.</summary>
        public static Target Chase(Members members) => new() { Kind = TargetKind.Chase, Members = members };

        /// <summary>Keep out of the orders' range of all these.</summary>
        public static Target Flee(Members members) => new() { Kind = TargetKind.Flee, Members = members };

        /// <summary>Go at this velocity, as far as the body's speed, other agents and walls allow.</summary>
        public static Target MoveAt(Vec2 velocity) => new() { Kind = TargetKind.Velocity, Velocity = velocity };
    }
}
