#nullable enable

using System;
using System.Runtime.InteropServices;
using System.Text;

namespace Throng
{
    /// <summary>Native memory for the arrays and text inside one call's definitions, so that they make no garbage.</summary>
    internal unsafe struct Scratch
    {
        // Each block starts with the address of the one before, padded to keep its items aligned.
        private const int Head = 16;
        private IntPtr last;

        public T* Room<T>(int count) where T : unmanaged
        {
            if (count == 0) return null;
            var block = Marshal.AllocHGlobal(checked((IntPtr)(Head + (long)count * sizeof(T))));
            *(IntPtr*)block = last;
            last = block;
            return (T*)(block + Head);
        }

        public T* Copy<T>(ReadOnlySpan<T> items) where T : unmanaged
        {
            var copy = Room<T>(items.Length);
            items.CopyTo(new Span<T>(copy, items.Length));
            return copy;
        }

        public byte* Text(string? text)
        {
            if (text == null) return null;
            if (text.Contains('\0')) throw new ArgumentException("Text cannot hold a zero character.");
            int length = Encoding.UTF8.GetByteCount(text);
            var copy = Room<byte>(length + 1);
            Encoding.UTF8.GetBytes(text.AsSpan(), new Span<byte>(copy, length));
            copy[length] = 0;
            return copy;
        }

        public void Free()
        {
            while (last != IntPtr.Zero)
            {
                var block = last;
                last = *(IntPtr*)block;
                Marshal.FreeHGlobal(block);
            }
        }
    }
}
