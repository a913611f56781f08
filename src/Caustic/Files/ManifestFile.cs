using Caustic.Engines.Quantum.Circuits;
using Caustic.Formulas;

namespace Caustic.Files;

/// <summary>
/// A circuit's manifest as JSON. Whatever reads format 1 must go on doing so; the fields after
/// "gates" may be absent.
/// </summary>
internal static class ManifestFile
{
    public const int Format = 1;
    public const long MaxBytes = 256 << 20;

    public static Dictionary<string, object?> Document(Manifest manifest) => new()
    {
        ["format"] = Format,
        ["problem"] = manifest.Problem,
        ["settings"] = manifest.Settings,
        ["experiment"] = manifest.Experiment,
        ["rounds"] = manifest.Rounds,
        ["probe"] = manifest.Probe is { } probe ? Probe(probe) : null,
        ["qubits"] = manifest.Qubits,
        ["position"] = manifest.Position,
        ["axes"] = manifest.Axes.Select(axis => axis.Coordinates()),
        ["success"] = new Dictionary<string, object>
        {
            ["qubits"] = manifest.SuccessQubits,
            ["outcomes"] = manifest.SuccessOutcomes,
        },
        ["nu"] = manifest.Nu,
        ["offset"] = manifest.Offset,
        ["gates"] = manifest.Gates,
        ["log_unit"] = manifest.Nu > 0 ? null : manifest.LogUnit,
        ["log_squares"] = manifest.LogSquares,
        ["success_probability"] = manifest.SuccessProbability,
        ["time"] = manifest.Time,
        ["domain"] = new Dictionary<string, object>
        {
            ["lower"] = manifest.Domain.Lower,
            ["upper"] = manifest.Domain.Upper,
            ["boundary"] = manifest.Domain.Boundaries,
        },
        ["points"] = manifest.Points,
        ["at_minimum"] = manifest.AtMinimum.Select(function => Function(function.Name, function.Formula)),
        ["error_against"] = ResultJson.ErrorsAgainst(manifest.ErrorsAgainstScheme),
        ["errors"] = manifest.Errors.Count == 0 ? null : manifest.Errors,
    };

    public static Manifest Read(string path) => Parse(TextFile.Read(path, MaxBytes), path);

    /// <exception cref="ProblemException">The text is no manifest, or its fields are at odds.</exception>
    public static Manifest Parse(string text, string path) =>
        JsonFile.Read(text, path, root => ManifestReader.Read(new JsonValue(root, key: null, path)));

    private static Dictionary<string, object> Probe(ManifestProbe probe) => new()
    {
        ["qubit"] = probe.Qubit,
        ["axis"] = probe.Axis,
        ["kappa"] = probe.Kappa,
        ["basis"] = probe.Basis,
    };

    private static Dictionary<string, object?> Function(string name, Expr formula)
    {
        bool canBeReadBack = !formula.Nodes().Exists(node => node.Op is Op.Opaque or Op.Floor);
        return new()
        {
            ["name"] = name,
            ["formula"] = canBeReadBack ? formula.ToString() : null,
        };
    }
}
