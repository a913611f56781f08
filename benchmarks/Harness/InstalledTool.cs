namespace Caustic.Benchmarks.Harness;

/// <summary>
/// The command as a user has it: the one that CAUSTIC_TOOL names, or else this checkout's, packed and installed.
/// </summary>
internal static class InstalledTool
{
    private static readonly Lazy<string> Location =
        new(() => Environment.GetEnvironmentVariable("CAUSTIC_TOOL") ?? Install());

    public static Command Command(params object[] arguments) => new(Location.Value, arguments);

    private static string Install()
    {
        string folder = Repository.Artifact("tool"), packages = Path.Combine(folder, "packages");
        if (Directory.Exists(folder)) Directory.Delete(folder, recursive: true);
        new Command("dotnet", "pack", Path.Combine("src", "Caustic.Cli"), "-o", packages).Output();
        new Command("dotnet", "tool", "install", "Caustic.Cli", "--tool-path", folder, "--source", packages).Output();
        return Path.Combine(folder, "caustic");
    }
}
