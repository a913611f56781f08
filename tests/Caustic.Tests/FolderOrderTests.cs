using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;

namespace Caustic.Tests;

/// <summary>A folder of the library uses only those before it.</summary>
public partial class FolderOrderTests
{
    /// <summary>The empty name stands for the files beside the folders.</summary>
    private static readonly string[] Order =
        ["Numerics", "Formulas", "Problems", "Results", "Refinement", "Scheme", "Classical", "Quantum", "Files", "", "Studies"];

    private static string Library([CallerFilePath] string here = "") => Path.GetFullPath(Path.Combine(here, "../../../src/Caustic"));

    [Fact]
    public void No_folder_uses_a_later_one()
    {
        var files = Directory.EnumerateFiles(Library(), "*.cs", SearchOption.AllDirectories)
            .Select(path => (Name: Path.GetRelativePath(Library(), path).Replace('\\', '/'), Code: CommentsAndText()
                .Replace(File.ReadAllText(path), "")))
            .Select(file => (file.Name, file.Code, Folder: file.Name.Contains('/') ? file.Name.Split('/')[0] : ""))
            .Where(file => file.Folder is not ("obj" or "bin")).ToList();
        Assert.All(files, file => Assert.Contains(file.Folder, Order));

        // A folder is reached through its namespace, or through the types that it puts in the root namespace.
        var ways = Order.Where(folder => folder != "")
            .Select(folder => (Folder: folder, Pattern: $@"Caustic\.{folder}\b|(?<![.\w]){folder}\.[A-Z]\w+\."))
            .Concat(files.Where(file => file.Code.Contains("namespace Caustic;")).SelectMany(file =>
                Declaration().Matches(file.Code).Select(type =>
                    (file.Folder, Pattern: $@"new {type.Groups[1]}\b|(?<![.\w]){type.Groups[1]}(\.[A-Z]| [a-z]\w* ?[,)=])"))));
        Assert.Empty(
            from way in ways
            from file in files
            where Array.IndexOf(Order, way.Folder) > Array.IndexOf(Order, file.Folder) && Regex.IsMatch(file.Code, way.Pattern)
            select $"{file.Name} uses {Regex.Match(file.Code, way.Pattern)}");
    }

    [GeneratedRegex("""//.*|"(\\.|[^"\\\n])*"|nameof\(\w+\)""")]
    private static partial Regex CommentsAndText();

    [GeneratedRegex(@"^(?:public|internal)[a-z ]* (?:class|record|enum|struct|interface) ([A-Z]\w*)", RegexOptions.Multiline)]
    private static partial Regex Declaration();
}
