using System.Diagnostics.CodeAnalysis;
using Caustic.Files;

namespace Caustic.Cli;

/// <summary>The files that one command writes. None may replace an input, or another of them.</summary>
internal sealed class Outputs(IReadOnlyList<string> inputs, CancellationToken cancellation)
{
    private readonly List<OutputFile> files = [];

    /// <summary>Checks a path now, so that a long solve is not wasted on it. Null gives null.</summary>
    [return: NotNullIfNotNull(nameof(path))]
    public OutputFile? Add(string? path, params string[] extensions)
    {
        if (path is null) return null;

        var file = new OutputFile(path, extensions) { Cancellation = cancellation };
        if (inputs.Any(file.Replaces))
        {
            throw new ProblemException(
                null, "This command reads that file, and would overwrite it. Choose another name.", path);
        }
        if (files.Exists(file.Replaces))
            throw new ProblemException(null, "Two outputs have this name. Give each its own.", path);

        files.Add(file);
        return file;
    }
}
