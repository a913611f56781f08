namespace Caustic.Cli;

/// <summary>The examples and the fonts, which ship inside the tool.</summary>
internal static class EmbeddedFiles
{
    /// <summary>The names of the files in a folder, in order.</summary>
    public static string[] In(string folder)
    {
        string prefix = folder + "/";
        IEnumerable<string> paths = typeof(EmbeddedFiles).Assembly.GetManifestResourceNames()
            .Where(path => path.StartsWith(prefix, StringComparison.Ordinal));
        return [.. paths.Select(path => path[prefix.Length..]).Order()];
    }

    public static byte[] Read(string folder, string name)
    {
        using Stream stream = typeof(EmbeddedFiles).Assembly.GetManifestResourceStream($"{folder}/{name}")!;
        var bytes = new byte[stream.Length];
        stream.ReadExactly(bytes);
        return bytes;
    }
}
