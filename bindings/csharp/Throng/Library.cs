#nullable enable

using System;
using System.Runtime.InteropServices;

namespace Throng
{
    /// <summary>The native library as a whole.</summary>
    public static unsafe class Library
    {
        /// <summary>Stands for no number, where 0 would be one.</summary>
        public const float None = -1f;

        /// <summary>Its version, such as "0.1.0". Machines in lockstep need the same one.</summary>
        public static string Version => Marshal.PtrToStringUTF8((IntPtr)Native.throng_version());
    }

    internal static partial class Native
    {
#if UNITY_IOS && !UNITY_EDITOR
        private const string Name = "__Internal";
#else
        private const string Name = "throng_c";
#endif
    }
}
