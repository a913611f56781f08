namespace Caustic;

/// <summary>Something that the user should know.</summary>
public sealed record Warning
{
    internal Warning(string code, string message) => (Code, Message) = (code, message);

    /// <summary>A word for programs.</summary>
    public string Code { get; }

    /// <summary>A sentence for people.</summary>
    public string Message { get; }
}
