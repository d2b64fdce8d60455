#nullable enable

using System;
using System.Runtime.InteropServices;
using System.Text;

namespace Throng
{
    /// <summary>A call was refused. Unless the result is <see cref="Result.Panic"/>, it has changed nothing.</summary>
    public sealed class ThrongException : Exception
    {
        internal ThrongException(Result result, string message) : base(message) => Result = result;

        /// <summary>The kind of cause.</summary>
        public Result Result { get; }

        internal static ThrongException ShortBuffer(int length, int needed) =>
            new(Result.ShortBuffer, $"the span has room for {length}, and needs it for {needed}");
    }

    /// <summary>What the generated methods check before and after a call.</summary>
    internal static unsafe class Checks
    {
        public static void Succeeded(Result result, Raw.Error* error)
        {
            if (result != Result.Ok) throw new ThrongException(result, Marshal.PtrToStringUTF8((IntPtr)error->Message));
        }

        public static bool Fits(Result result, Raw.Error* error, nuint length, out int count)
        {
            count = checked((int)length);
            if (result != Result.ShortBuffer) Succeeded(result, error);
            return result == Result.Ok;
        }

        public static T NotNull<T>(T? value, string name) where T : class => value ?? throw new ArgumentNullException(name);

        /// <summary>The marshaller would throw too, but Mono's then never lets go of the call's other objects.</summary>
        public static T Open<T>(T value, string name) where T : NativeObject =>
            NotNull(value, name).IsClosed ? throw new ObjectDisposedException(name) : value;

        public static int NotNegative(int value, string name) =>
            value >= 0 ? value : throw new ArgumentOutOfRangeException(name, value, "It cannot be negative.");

        /// <summary>Text without its final zero.</summary>
        public static string Text(byte[] bytes) => Encoding.UTF8.GetString(bytes, 0, bytes.Length - 1);
    }
}
