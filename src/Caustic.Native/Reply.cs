using Caustic.Files;

namespace Caustic.Native;

/// <summary>What a call gives back: a JSON object, and the attachments that it points to.</summary>
internal sealed class Reply
{
    private readonly List<Attachment> attachments = [];
    private readonly Dictionary<string, object?> entries = [];

    public static Reply Empty { get; } = new();

    public Attachment Text => field ??= Attachment.Of(Json.Text(entries));
    public IReadOnlyList<Attachment> Attachments => attachments;

    /// <summary>The solution that further requests and queries may be made of.</summary>
    public Answer? Answer { get; init; }

    /// <summary>Any plain value that <see cref="Json"/> takes, an array, or bytes.</summary>
    public object? this[string key]
    {
        get => entries[key];
        set => entries[key] = value switch
        {
            NumericArray array => Attach(Attachment.Of(array.Items), "$array", array.Shape),
            byte[] bytes => Attach(Attachment.Of(bytes), "$bytes"),
            _ => value,
        };
    }

    /// <summary>A key that is a flag of the tool loses its dashes.</summary>
    public static Reply Of(Exception fault) => new()
    {
        ["fault"] = fault switch
        {
            ProblemException refusal => new Dictionary<string, object?>
            {
                ["kind"] = "refused",
                ["reason"] = refusal.Reason,
                ["key"] = refusal.Key is ['-', '-', .. var flag] ? flag.Replace('-', '_') : refusal.Key,
                ["file"] = refusal.File,
                ["line"] = refusal.Line,
            },
            IOException => Fault("file", fault.Message),
            OperationCanceledException => Fault("stopped", "The call was stopped."),
            OutOfMemoryException => Fault("memory", "The memory ran out. Loosen the tolerance, or pin fewer nodes."),
            _ => Fault("bug", $"This is a fault in Caustic. Please report it with the problem.\n{fault}"),
        },
    };

    private static Dictionary<string, object?> Fault(string kind, string reason) =>
        new() { ["kind"] = kind, ["reason"] = reason };

    private Dictionary<string, object?> Attach(Attachment attachment, string kind, IReadOnlyList<int>? shape = null)
    {
        attachments.Add(attachment);
        return new() { [kind] = attachments.Count - 1, ["shape"] = shape };
    }
}
