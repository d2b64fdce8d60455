#nullable enable

using System;
using System.Runtime.InteropServices;

namespace Throng
{
    /// <summary>
    /// Something that lives in the native library. Dispose of it to free it at once; a call that is under way on another
    /// thread ends first. After that, each call throws an <see cref="ObjectDisposedException"/>.
    /// </summary>
    public abstract class NativeObject : SafeHandle
    {
        private protected NativeObject(IntPtr pointer) : base(IntPtr.Zero, true) => SetHandle(pointer);

        /// <inheritdoc/>
        public override bool IsInvalid => handle == IntPtr.Zero;
    }

    public sealed partial class Crowd : NativeObject
    {
        private Crowd(IntPtr pointer) : base(pointer) => Navigator = new Navigator(Native.throng_crowd_navigator(pointer), this);

        /// <summary>The crowd's own navigator, to edit its terrain or to ask for fields and paths. It ends with the crowd.</summary>
        public Navigator Navigator { get; }

        /// <summary>How many agents there are, and so how long the spans to read them into must be.</summary>
        public int Count => GetInfo().Agents;

        /// <summary>Makes a crowd from a scenario file, a map file or the name of a built-in scene.</summary>
        public static Crowd Load(string path, int agents = 0, Workers? workers = null) =>
            Load(new LoadDef { Path = path }, agents, workers);

        /// <summary>Makes a crowd with the number of agents that its scenario has.</summary>
        public static Crowd Load(LoadDef def, Workers? workers = null) => Load(def, 0, workers);

        /// <summary>Spawns an agent with this body at each position. Their ids go to <paramref name="ids"/>, unless that is empty.</summary>
        public void Spawn(SquadId squad, Body body, ReadOnlySpan<Vec2> positions, Span<AgentId> ids = default) =>
            Spawn(squad, MemoryMarshal.CreateReadOnlySpan(ref body, 1), positions, ids);

        /// <inheritdoc/>
        protected override void Dispose(bool disposing)
        {
            Navigator.GiveBack();
            base.Dispose(disposing);
        }

        /// <inheritdoc/>
        protected override bool ReleaseHandle()
        {
            Native.throng_crowd_destroy(handle);
            return true;
        }
    }

    public sealed partial class Navigator : NativeObject
    {
        private readonly Crowd? owner;

        /// <summary>A crowd's navigator keeps the native crowd alive, so no call can outlast that.</summary>
        internal Navigator(IntPtr pointer, Crowd? owner = null) : base(pointer)
        {
            bool isHeld = false;
            owner?.DangerousAddRef(ref isHeld);
            this.owner = owner;
        }

        /// <summary>Makes a navigator for a map file of any format that Throng reads.</summary>
        public static Navigator Load(string path, Workers? workers = null) => Load(new LoadDef { Path = path }, workers);

        internal void GiveBack() => base.Dispose(true);

        /// <inheritdoc/>
        protected override void Dispose(bool disposing)
        {
            if (owner == null) base.Dispose(disposing);
        }

        /// <inheritdoc/>
        protected override bool ReleaseHandle()
        {
            if (owner == null) Native.throng_navigator_destroy(handle);
            else owner.DangerousRelease();
            return true;
        }
    }

    /// <summary>A crowd's state at one moment, kept in memory. It may outlive its crowd.</summary>
    public sealed class Checkpoint : NativeObject
    {
        internal Checkpoint(IntPtr pointer) : base(pointer) { }

        /// <inheritdoc/>
        protected override bool ReleaseHandle()
        {
            Native.throng_checkpoint_destroy(handle);
            return true;
        }
    }
}
