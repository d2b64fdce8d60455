#nullable enable

using System;
using System.Collections.Generic;
using System.Runtime.InteropServices;

namespace Throng
{
    public sealed unsafe partial class Workers : NativeObject
    {
        /// <summary>The null pointer, which asks for a thread for each core.</summary>
        internal static readonly Workers None = new(IntPtr.Zero);

        private Workers(IntPtr pointer) : base(pointer) { }

        /// <summary>
        /// Works on the caller and on up to <paramref name="threads"/> - 1 threads of the host's job system, and starts
        /// none. <paramref name="schedule"/> should have the action that it gets run on another thread. That is always the
        /// same object, and it may be run late, twice or never. If <paramref name="schedule"/> throws, the caller works alone.
        /// </summary>
        public static Workers FromHost(int threads, Action<Action> schedule)
        {
            var def = Native.throng_default_host_def();
            def.Threads = Checks.NotNegative(threads, nameof(threads));
            def.Enqueue = Marshal.GetFunctionPointerForDelegate(Host.OnEnqueue);
            def.Finish = Marshal.GetFunctionPointerForDelegate(Host.OnFinish);
            def.Release = Marshal.GetFunctionPointerForDelegate(Host.OnRelease);
            var host = GCHandle.Alloc(new Host(Checks.NotNull(schedule, nameof(schedule))));
            def.Context = (void*)GCHandle.ToIntPtr(host);

            IntPtr workers;
            Raw.Error error;
            var result = Native.throng_workers_from_host(&def, &workers, &error);
            if (result != Result.Ok) host.Free();
            Checks.Succeeded(result, &error);
            return new Workers(workers);
        }

        /// <inheritdoc/>
        protected override bool ReleaseHandle()
        {
            Native.throng_workers_destroy(handle);
            return true;
        }

        /// <summary>Keeps the native tasks, each of which must be run exactly once, away from the user's code.</summary>
        private sealed class Host
        {
            public static readonly EnqueueCallback OnEnqueue = Enqueue;
            public static readonly FinishCallback OnFinish = Finish;
            public static readonly ReleaseCallback OnRelease = Release;

            private readonly Queue<IntPtr> tasks = new();
            private readonly Action<Action> schedule;
            private readonly Action help;

            public Host(Action<Action> schedule) => (this.schedule, help) = (schedule, Help);

            [UnmanagedFunctionPointer(CallingConvention.Cdecl)]
            public delegate IntPtr EnqueueCallback(IntPtr task, IntPtr context);

            [UnmanagedFunctionPointer(CallingConvention.Cdecl)]
            public delegate void FinishCallback(IntPtr ticket, IntPtr context);

            [UnmanagedFunctionPointer(CallingConvention.Cdecl)]
            public delegate void ReleaseCallback(IntPtr context);

            private static Host Of(IntPtr context) => (Host)GCHandle.FromIntPtr(context).Target;

            [MonoPInvokeCallback(typeof(EnqueueCallback))]
            private static IntPtr Enqueue(IntPtr task, IntPtr context)
            {
                var host = Of(context);
                lock (host.tasks) host.tasks.Enqueue(task);
                try
                {
                    host.schedule(host.help);
                }
                catch (Exception)
                {
                    // No exception may pass through native code.
                    host.Help();
                }
                return IntPtr.Zero;
            }

            /// <summary>The work is over, so this only frees a task that the host has not got to.</summary>
            [MonoPInvokeCallback(typeof(FinishCallback))]
            private static void Finish(IntPtr ticket, IntPtr context) => Of(context).Help();

            [MonoPInvokeCallback(typeof(ReleaseCallback))]
            private static void Release(IntPtr context) => GCHandle.FromIntPtr(context).Free();

            private void Help()
            {
                IntPtr task;
                lock (tasks) tasks.TryDequeue(out task);
                Native.throng_task_run(task);
            }
        }

        /// <summary>Ahead-of-time compilers such as IL2CPP know this attribute by its name.</summary>
        [AttributeUsage(AttributeTargets.Method)]
        private sealed class MonoPInvokeCallbackAttribute : Attribute
        {
            public MonoPInvokeCallbackAttribute(Type type) => Type = type;

            public Type Type { get; }
        }
    }
}
