using System.Runtime.CompilerServices;
using Throng;

/// <summary>Assertions. With no test framework, the tests need nothing but the SDK.</summary>
internal static class Check
{
    public static void That(bool holds, [CallerArgumentExpression(nameof(holds))] string what = "")
    {
        if (!holds) throw new InvalidOperationException($"failed: {what}");
    }

    public static T Throws<T>(Action action, [CallerArgumentExpression(nameof(action))] string what = "")
        where T : Exception
    {
        try
        {
            action();
        }
        catch (T exception)
        {
            return exception;
        }
        throw new InvalidOperationException($"did not throw: {what}");
    }

    public static void Refused(Result result, string words, Action action)
    {
        var exception = Throws<ThrongException>(action);
        That(exception.Result == result && exception.Message.Contains(words), $"{exception.Result}: {exception.Message}");
    }
}
