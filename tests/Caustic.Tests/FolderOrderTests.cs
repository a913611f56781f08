using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;

namespace Caustic.Tests;

/// <summary>The layers of the library, as docs/architecture.md lists them.</summary>
public partial class FolderOrderTests
{
    /// <summary>A folder uses only those before it. The empty name stands for the files beside the folders.</summary>
    private static readonly string[] Order =
    [
        "Numerics", "Formulas", "Api", "Models", "Solving", "Engines/Grids", "Engines/Paths", "Engines/Classical",
        "Engines/Train",
        "Engines/Quantum/Linear", "Engines/Quantum/Ancillas", "Engines/Quantum/ReadOuts", "Engines/Quantum/Accuracy",
        "Engines/Quantum/Digital", "Engines/Quantum/Trains",
        "Engines/Quantum/Analog", "Engines/Quantum/Circuits", "Engines/Quantum/Ladder",
        "Engines/Quantum/Resources", "Engines/Quantum/Galerkin",
        "Files", "", "Stored", "Studies", "Documents",
    ];

    private sealed record SourceFile(string Path, string Folder, string Code)
    {
        public int Layer => Array.FindIndex(Order, layer => Folder == layer || (layer != "" && IsUnder(layer)));

        private bool IsUnder(string layer) => Folder.StartsWith(layer + "/", StringComparison.Ordinal);
    }

    private static List<SourceFile> Files([CallerFilePath] string here = "")
    {
        string library = Path.GetFullPath(Path.Combine(here, "../../../src/Caustic"));
        return
        [
            .. from path in Directory.EnumerateFiles(library, "*.cs", SearchOption.AllDirectories)
               let name = Path.GetRelativePath(library, path)
               let folder = Path.GetDirectoryName(name).Replace('\\', '/')
               where folder.Split('/')[0] is not ("obj" or "bin")
               select new SourceFile(name, folder, CommentsAndText().Replace(File.ReadAllText(path), "")),
        ];
    }

    [Fact]
    public void Namespaces_follow_folders() => Assert.All(Files(), file =>
    {
        // The public types are all in the root namespace, whichever layer they belong to.
        bool isInRoot = file.Folder is "" or "Api" || file.Code.Contains("\npublic ");
        string expected = isInRoot ? "Caustic" : "Caustic." + file.Folder.Replace('/', '.');
        Assert.Contains($"namespace {expected};", file.Code);
    });

    [Fact]
    public void No_folder_uses_a_later_one()
    {
        List<SourceFile> files = Files();
        Assert.All(files, file => Assert.True(file.Layer >= 0, $"{file.Path} is in no layer."));

        // A layer is reached through its namespace, or through the types that it puts in the root namespace.
        var namespaces =
            from layer in Order.Index()
            where layer.Item is not ("" or "Api")
            select (Layer: layer.Index, Pattern: $@"\b(Caustic\.{layer.Item.Replace("/", @"\.")})\b");
        var rootTypes =
            from file in files
            where file.Code.Contains("namespace Caustic;")
            from type in Declaration().Matches(file.Code)
            let name = type.Groups[1].Value
            select (file.Layer, Pattern: $@"new {name}\b|(?<![.\w]){name}(\.[A-Z]| [a-z]\w* ?[,)=])");
        Assert.Empty(
            from way in namespaces.Concat(rootTypes)
            from file in files
            where way.Layer > file.Layer && Regex.IsMatch(file.Code, way.Pattern)
            select $"{file.Path} uses {Regex.Match(file.Code, way.Pattern)}");
    }

    [GeneratedRegex("""//.*|"(\\.|[^"\\\n])*"|nameof\(\w+\)""")]
    private static partial Regex CommentsAndText();

    [GeneratedRegex(@"^(?:public|internal)[a-z ]* (?:class|record|enum|struct|interface) ([A-Z]\w*)",
        RegexOptions.Multiline)]
    private static partial Regex Declaration();
}
