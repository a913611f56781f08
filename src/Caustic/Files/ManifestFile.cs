using Caustic.Engines.Quantum.Circuits;
using Caustic.Formulas;
using Caustic.Models;
using Caustic.Models.Data;
using Caustic.Numerics.Grids;

namespace Caustic.Files;

/// <summary>A circuit's manifest as JSON. Whatever reads format 1 must go on doing so; the fields after "gates" may be absent.</summary>
internal static class ManifestFile
{
    public const int Format = 1;
    public const long MostBytes = 256 << 20;

    public static Dictionary<string, object?> Document(Manifest manifest) => new()
    {
        ["format"] = Format,
        ["problem"] = manifest.Problem,
        ["settings"] = manifest.Settings,
        ["experiment"] = manifest.Experiment,
        ["rounds"] = manifest.Rounds,
        ["probe"] = manifest.Probe is not { } probe ? null : new Dictionary<string, object>
        {
            ["qubit"] = probe.Qubit,
            ["axis"] = probe.Axis,
            ["kappa"] = probe.Kappa,
            ["basis"] = probe.Basis,
        },
        ["qubits"] = manifest.Qubits,
        ["position"] = manifest.Position,
        ["axes"] = manifest.Axes.Select(axis => axis.Coordinates()),
        ["success"] = new Dictionary<string, object> { ["qubits"] = manifest.SuccessQubits, ["outcomes"] = manifest.SuccessOutcomes },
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
        ["at_minimum"] = manifest.AtMinimum.Select(function => new Dictionary<string, object?>
        {
            ["name"] = function.Name,
            ["formula"] = function.Formula.Nodes().Exists(node => node.Op is Op.Opaque or Op.Floor) ? null : function.Formula.ToString(),
        }),
        ["error_against"] = manifest.ErrorsAgainstScheme ? "scheme" : "equation",
        ["errors"] = manifest.Errors.Count == 0 ? null : manifest.Errors,
    };

    public static Manifest Read(string path) => Parse(TextFile.Read(path, MostBytes), path);

    /// <exception cref="ProblemException">The text is no manifest, or its fields are at odds.</exception>
    public static Manifest Parse(string text, string path) =>
        JsonFile.Read(text, path, element => Read(new JsonValue(element, null, path)));

    private static Manifest Read(JsonValue root)
    {
        if (root.Find("format") is not { } format || root.Find("success") is null)
            throw root.Fault("This is no manifest. Give the file that `caustic circuit --json` printed first, and the counts second.");
        if (format.Whole(1, int.MaxValue) > Format) throw format.Fault($"This version reads format {Format}. Install a newer one.");

        int qubits = (int)root["qubits"].Whole(1, Counts.MostQubits);
        var taken = new HashSet<int>();
        int Qubit(JsonValue value) =>
            (int)value.Whole(0, qubits - 1) is var qubit && taken.Add(qubit) ? qubit : throw value.Fault("This qubit has two roles.");
        int[][] position = root["position"].Each(axis => axis.Each(Qubit, 1, 24), 1, qubits);
        int d = position.Length, k = 0;
        Axis[] axes = root["axes"].Each(nodes => AxisOf(nodes, 1 << position[k++].Length), d, d);
        int[] successQubits = root["success"]["qubits"].Each(Qubit, 0, 62);
        double nu = root["nu"].Number(0);
        return new Manifest
        {
            Problem = root.Find("problem")?.Plain() as string ?? "",
            Settings = SettingsOf(root.Find("settings")),
            Qubits = qubits,
            Rounds = (int)root["rounds"].Whole(0, int.MaxValue),
            Probe = root.Find("probe") is not { } probe
                ? null : new ManifestProbe(Qubit(probe["qubit"]), (int)probe["axis"].Whole(0, d - 1),
                probe["kappa"].Number(1e-100), probe.Find("basis")?.Choice<ProbeBasis>() ?? ProbeBasis.X),
            Position = position,
            Axes = axes,
            SuccessQubits = successQubits,
            SuccessOutcomes = root["success"]["outcomes"].Each(outcome => outcome.Whole(0, (1L << successQubits.Length) - 1), 1),
            Nu = nu,
            LogUnit = nu > 0 ? -root["offset"].Number() / nu : root["log_unit"].Number(),
            Gates = root.Find("gates")?.Plain() as Dictionary<string, object> ?? [],
            LogSquares = root.Find("log_squares")?.Number(),
            SuccessProbability = root.Find("success_probability")?.Number(0, 1 + 1e-9),
            Time = root.Find("time")?.Number(0) ?? 0,
            Domain = root.Find("domain") is { } domain ? DomainOf(domain, d)
                : new Domain([.. axes.Select(axis => axis.Lower)], [.. axes.Select(axis => axis[axis.Count])], Boundary.Periodic),
            Points = root.Find("points")?.Each(point => point.Each(x => x.Number(), d, d), 0, Model.MaxPoints) ?? [],
            AtMinimum = root.Find("at_minimum")?.Each(function => (function["name"].Text(), FormulaOf(function.Find("formula"), d))) ?? [],
            ErrorsAgainstScheme = root.Find("error_against")?.Text() == "scheme",
            Errors = root.Find("errors")?.Fields(list => list.Each(ErrorOf)) ?? [],
        };
    }

    private static double ErrorOf(JsonValue error) => error.IsNull ? double.PositiveInfinity : error.Number(0);

    private static Dictionary<string, object> SettingsOf(JsonValue? settings)
    {
        settings?.Find("confidence")?.Number(1e-9, 1 - 1e-15);
        return settings?.Fields(value => value.Plain()) ?? [];
    }

    private static Axis AxisOf(JsonValue nodes, int count)
    {
        double[] x = nodes.Each(node => node.Number(), count, count);
        var axis = new Axis(x[0], (x[^1] - x[0]) / (count - 1), count, Periodic: true);
        return axis.Spacing > 1e-100 && !x.Where((c, node) => Math.Abs(c - axis[node]) > 1e-6 * axis.Spacing).Any() ? axis
            : throw nodes.Fault("The nodes must rise in equal steps.");
    }

    private static Domain DomainOf(JsonValue value, int d)
    {
        var domain = new Domain(value["lower"].Each(x => x.Number(), d, d), value["upper"].Each(x => x.Number(), d, d),
            value["boundary"].Each(boundary => boundary.Choice<Boundary>(), d, d));
        return Enumerable.Range(0, d).All(k => domain.Length(k) > 0)
            ? domain : throw value.Fault("Each upper end must lie above its lower end.");
    }

    /// <summary>A function that reads data has no formula to store, and so has no value.</summary>
    private static Expr FormulaOf(JsonValue? formula, int d)
    {
        try
        {
            return formula is null ? double.NaN : new FormulaReader(d, []).Read(formula.Text(), Kind.X, "at_minimum");
        }
        catch (ProblemException fault)
        {
            throw formula!.Fault(fault.Reason);
        }
    }
}
