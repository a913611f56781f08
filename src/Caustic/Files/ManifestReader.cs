using Caustic.Engines.Quantum.Circuits;
using Caustic.Formulas;
using Caustic.Models;
using Caustic.Models.Data;
using Caustic.Numerics.Grids;

namespace Caustic.Files;

/// <summary>Reads a manifest's fields, and checks that they agree with each other.</summary>
internal sealed class ManifestReader
{
    private const int MaxQubitsPerAxis = 24;

    /// <summary>An outcome of the success qubits must fit in a <see cref="long"/>.</summary>
    private const int MaxSuccessQubits = 62;

    /// <summary>The least spacing or κ. The decoder divides by both, and must not overflow.</summary>
    private const double MinDivisor = 1e-100;

    /// <summary>Rounding: a probability is a sum of squares, and may pass 1 by a little.</summary>
    private const double MaxProbability = 1 + 1e-9;

    /// <summary>Rounding: how far a stored node may lie from its place, as a fraction of the spacing.</summary>
    private const double NodeTolerance = 1e-6;

    /// <summary>Rounding: a confidence has a usable quantile only strictly between 0 and 1.</summary>
    private const double MinConfidence = 1e-9, MaxConfidence = 1 - 1e-15;

    private readonly JsonValue root;
    private readonly int qubits;
    private readonly HashSet<int> qubitsWithRole = [];

    private ManifestReader(JsonValue root, int qubits)
    {
        this.root = root;
        this.qubits = qubits;
    }

    public static Manifest Read(JsonValue root)
    {
        if (root.Find("format") is not { } format || root.Find("success") is null)
        {
            throw root.Refusal("This is no manifest. "
                + "Give the file that `caustic circuit --json` printed first, and the counts second.");
        }
        if (format.Whole(1, int.MaxValue) > ManifestFile.Format)
            throw format.Refusal($"This version reads format {ManifestFile.Format}. Install a newer one.");

        int qubits = (int)root["qubits"].Whole(1, Counts.MaxQubits);
        return new ManifestReader(root, qubits).ReadFields();
    }

    private Manifest ReadFields()
    {
        int[][] position = root["position"].Each(axis => axis.Each(ClaimQubit, 1, MaxQubitsPerAxis), 1, qubits);
        int dimension = position.Length;
        JsonValue[] axisNodes = root["axes"].Exactly(dimension, nodes => nodes);
        Axis[] axes = [.. axisNodes.Select((nodes, k) => ReadAxis(nodes, 1 << position[k].Length))];

        JsonValue success = root["success"];
        int[] successQubits = success["qubits"].Each(ClaimQubit, 0, MaxSuccessQubits);
        long maxOutcome = (1L << successQubits.Length) - 1;
        double nu = root["nu"].Number(min: 0);

        return new Manifest
        {
            Problem = root.Find("problem")?.Plain() as string ?? "",
            Settings = root.Find("settings") is { } settings ? ReadSettings(settings) : [],
            Qubits = qubits,
            Rounds = (int)root["rounds"].Whole(0, int.MaxValue),
            Probe = root.Find("probe") is { } probe ? ReadProbe(probe, dimension) : null,
            Position = position,
            Axes = axes,
            SuccessQubits = successQubits,
            SuccessOutcomes = success["outcomes"].Each(outcome => outcome.Whole(0, maxOutcome), minLength: 1),
            Nu = nu,
            LogUnit = nu > 0 ? -root["offset"].Number() / nu : root["log_unit"].Number(),
            Gates = root.Find("gates")?.Plain() as Dictionary<string, object> ?? [],
            LogSquares = root.Find("log_squares")?.Number(),
            SuccessProbability = root.Find("success_probability")?.Number(0, MaxProbability),
            Time = root.Find("time")?.Number(min: 0) ?? 0,
            Domain = root.Find("domain") is { } domain ? ReadDomain(domain, dimension) : PeriodicBox(axes),
            Points = root.Find("points")?.Each(point => point.Vector(dimension), 0, Model.MaxPoints) ?? [],
            AtMinimum = root.Find("at_minimum")?.Each(function => ReadFunction(function, dimension)) ?? [],
            ErrorsAgainstScheme = root.Find("error_against")?.Text() == "scheme",
            Errors = root.Find("errors")?.Fields(list => list.Each(ReadError)) ?? [],
        };
    }

    private int ClaimQubit(JsonValue value)
    {
        int qubit = (int)value.Whole(0, qubits - 1);
        if (!qubitsWithRole.Add(qubit)) throw value.Refusal("This qubit has two roles.");
        return qubit;
    }

    private ManifestProbe ReadProbe(JsonValue probe, int dimension) => new(
        ClaimQubit(probe["qubit"]),
        (int)probe["axis"].Whole(0, dimension - 1),
        probe["kappa"].Number(MinDivisor),
        probe.Find("basis")?.Choice<ProbeBasis>() ?? ProbeBasis.X);

    /// <summary>JSON has no infinity, so an infinite error is stored as null.</summary>
    private static double ReadError(JsonValue error) => error.IsNull ? double.PositiveInfinity : error.Number(min: 0);

    private static Dictionary<string, object> ReadSettings(JsonValue settings)
    {
        // The confidence enters the decoded errors, so its range is checked.
        _ = settings.Find("confidence")?.Number(MinConfidence, MaxConfidence);
        return settings.Fields(value => value.Plain());
    }

    private static Axis ReadAxis(JsonValue nodes, int count)
    {
        double[] x = nodes.Vector(count);
        double spacing = (x[^1] - x[0]) / (count - 1);
        var axis = new Axis(x[0], spacing, count, Periodic: true);

        bool IsInPlace(int node) => Math.Abs(x[node] - axis[node]) <= NodeTolerance * spacing;
        if (spacing > MinDivisor && Enumerable.Range(0, count).All(IsInPlace)) return axis;
        throw nodes.Refusal("The nodes must rise in equal steps.");
    }

    private static Domain ReadDomain(JsonValue value, int dimension)
    {
        double[] lower = value["lower"].Vector(dimension);
        double[] upper = value["upper"].Vector(dimension);
        Boundary[] boundaries = value["boundary"].Exactly(dimension, boundary => boundary.Choice<Boundary>());

        var domain = new Domain(lower, upper, boundaries);
        if (Enumerable.Range(0, dimension).All(k => domain.Length(k) > 0)) return domain;
        throw value.Refusal("Each upper end must lie above its lower end.");
    }

    private static Domain PeriodicBox(Axis[] axes)
    {
        double[] lower = Array.ConvertAll(axes, axis => axis.Lower);
        double[] upper = Array.ConvertAll(axes, axis => axis[axis.Count]);
        return new Domain(lower, upper, Boundary.Periodic);
    }

    private static (string Name, Expr Formula) ReadFunction(JsonValue function, int dimension)
    {
        string name = function["name"].Text();

        // A function that reads data has no formula to store, and so has no value.
        if (function.Find("formula") is not { } formula) return (name, double.NaN);
        try
        {
            return (name, new FormulaReader(dimension, []).Read(formula.Text(), Kind.X, "at_minimum"));
        }
        catch (ProblemException fault)
        {
            throw formula.Refusal(fault.Reason);
        }
    }
}
