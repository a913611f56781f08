namespace Caustic.Solving;

/// <summary>The first warning of each code, in the order that they came. Any thread may add one.</summary>
internal sealed class WarningList
{
    private readonly List<Warning> warnings = [];

    public void Add(string code, string message)
    {
        lock (warnings)
        {
            if (!warnings.Exists(warning => warning.Code == code)) warnings.Add(new Warning(code, message));
        }
    }

    /// <summary>Takes back a warning that later work has shown to be untrue.</summary>
    public void Withdraw(string code)
    {
        lock (warnings) warnings.RemoveAll(warning => warning.Code == code);
    }

    public Warning[] ToArray()
    {
        lock (warnings) return [.. warnings];
    }
}
