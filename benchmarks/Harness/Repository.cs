namespace Caustic.Benchmarks.Harness;

/// <summary>Paths in the checkout that this program was built in.</summary>
internal static class Repository
{
    public static string Root { get; } = Above(AppContext.BaseDirectory);

    public static string Case(string file) => Path.Combine(Root, "benchmarks", "cases", file);

    /// <summary>A place for something that a run makes. Git ignores it.</summary>
    public static string Artifact(string file) =>
        Path.Combine(Directory.CreateDirectory(Path.Combine(Root, "artifacts", "benchmarks")).FullName, file);

    private static string Above(string folder) => File.Exists(Path.Combine(folder, "Caustic.slnx")) ? folder
        : Above(Path.GetDirectoryName(folder)
        ?? throw new DirectoryNotFoundException("Run the benchmarks from a checkout."));
}
