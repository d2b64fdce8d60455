using System.Reflection;
using System.Runtime.InteropServices;
using Throng;

internal static class Layout
{
    /// <summary>Writes a C file that compiles only if each struct that crosses to C lies as the header has it.</summary>
    public static void WriteForC(string path)
    {
        var types = typeof(Crowd).Assembly.GetTypes().Where(type => type is { IsValueType: true, IsEnum: false, IsNested: false });
        var twins = types.Where(type => type.Namespace == "Throng.Raw").ToList();
        var plain = types.Where(type => type.IsPublic && twins.All(twin => twin.Name != type.Name));
        var lines = new List<string> { "#include \"throng.h\"" };
        foreach (var type in twins.Concat(plain))
        {
            lines.Add($"_Static_assert(sizeof(Throng{type.Name}) == {Marshal.SizeOf(type)}, \"size\");");
            foreach (var field in type.GetFields(BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic))
            {
                var name = string.Concat(field.Name.Select(letter => char.IsUpper(letter) ? $"_{char.ToLowerInvariant(letter)}" : $"{letter}"));
                var offset = Marshal.OffsetOf(type, field.Name);
                lines.Add($"_Static_assert(offsetof(Throng{type.Name}, {name.TrimStart('_')}) == {offset}, \"offset\");");
            }
        }
        Check.That(lines.Count > 300);
        File.WriteAllLines(path, lines);
    }
}
