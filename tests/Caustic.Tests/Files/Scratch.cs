using Caustic.Cli;

namespace Caustic.Tests.Files;

/// <summary>A folder of its own for a test, and the tool run in process.</summary>
public sealed class Scratch : IDisposable
{
    public string Folder { get; } = Directory.CreateTempSubdirectory("caustic-").FullName;

    /// <summary>The root of the checkout.</summary>
    public static string Root { get; } = FindRoot(AppContext.BaseDirectory);

    public static string[] Examples => Directory.GetFiles(Path.Combine(Root, "examples"), "*.toml");

    public string[] Names => [.. Directory.GetFileSystemEntries(Folder).Select(Path.GetFileName).Order()];

    public string this[string name] => Path.Combine(Folder, name);

    public static string Example(string name) => Path.Combine(Root, "examples", $"{name}.toml");

    public static (int Exit, string Out, string Error) Run(params string[] args) => Run(CancellationToken.None, args);

    public static (int Exit, string Out, string Error) Run(CancellationToken cancellation, params string[] args)
    {
        var (output, error) = (new StringWriter { NewLine = "\n" }, new StringWriter { NewLine = "\n" });
        return (Program.Run(args, new Terminal(output, error, cancellation)), output.ToString(), error.ToString());
    }

    public string Write(string name, string text) => Write(name, System.Text.Encoding.UTF8.GetBytes(text));

    public string Write(string name, byte[] bytes)
    {
        File.WriteAllBytes(this[name], bytes);
        return this[name];
    }

    public void Dispose() => Directory.Delete(Folder, recursive: true);

    private static string FindRoot(string folder) =>
        File.Exists(Path.Combine(folder, "Caustic.slnx")) ? folder : FindRoot(Path.GetDirectoryName(folder));
}
