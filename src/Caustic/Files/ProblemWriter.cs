using System.Collections;
using Caustic.Files.Toml;
using Caustic.Solving;
using Table = System.Collections.Generic.Dictionary<string, object?>;

namespace Caustic.Files;

/// <summary>
/// A problem as the text of a file and the arrays that it names: the inverse of <see cref="ProblemReader"/>, without
/// the report. It starts from the problem and not from its file, which may have been changed in code or never existed.
/// </summary>
internal sealed class ProblemWriter
{
    private readonly Dictionary<string, NumericArray> arrays = [];

    private ProblemWriter()
    {
    }

    /// <exception cref="ProblemException">The problem has a delegate.</exception>
    public static (string Text, Dictionary<string, NumericArray> Arrays) Write(Problem problem)
    {
        var writer = new ProblemWriter();
        string text = TomlWriter.Text(ValueOf(writer.Document(problem)));
        return (text, writer.arrays);
    }

    /// <summary>A table leaves out what is null or empty.</summary>
    private static TomlValue ValueOf(object plain) => new(Line: null, Content: plain switch
    {
        Formula formula => TextOf(formula),
        Enum choice => Settings.Word(choice),
        int whole => (long)whole,
        string or double or bool => plain,
        Table table => table
            .Where(entry => entry.Value is not (null or ICollection { Count: 0 }))
            .ToDictionary(entry => entry.Key, entry => ValueOf(entry.Value!)),
        _ => ((IEnumerable)plain).Cast<object>().Select(ValueOf).ToList(),
    });

    private static string TextOf(Formula formula) => formula.IsDelegate
        ? throw new ProblemException(null, "The problem has a delegate, which no file can hold. Give it as a formula.")
        : formula.ToString();

    private static Table Named<T>(IReadOnlyDictionary<string, T> items, Func<T, object> written) =>
        items.ToDictionary(item => item.Key, item => (object?)written(item.Value));

    private static bool? OnlyIf(bool on) => on ? true : null;

    private static Table Control(OptimalControl control) => new()
    {
        ["state"] = control.State,
        ["dynamics"] = control.Dynamics,
        ["controls"] = Named(control.Controls, Set),
        ["disturbances"] = Named(control.Disturbances, Set),
        ["goal"] = control.Goal == Goal.ReachAtEnd ? "reach_at_end" : control.Goal,
        ["target"] = control.Target,
        ["avoid"] = control.Avoid,
        ["running_cost"] = control.RunningCost,
        ["final_cost"] = control.FinalCost,
        ["noise"] = control.Noise,
        ["direction"] = control.Forward ? "forward" : null,
    };

    private static object Set(InputSet set) =>
        set.IsBall ? new Table { ["ball"] = set.Upper, ["size"] = set.Size } : new[] { set.Lower, set.Upper };

    /// <summary>A file has no key for a potential that stands apart.</summary>
    private static object? WithPotential(Formula? formula, char sign, Formula? potential) =>
        formula is null || potential is null ? formula : $"({TextOf(formula)}) {sign} ({TextOf(potential)})";

    private Table Document(Problem problem)
    {
        (string name, Table equation) = problem switch
        {
            { Control: { } control } => ("control", Control(control)),
            { Parabolic: { } parabolic } => ("parabolic", Parabolic(parabolic, problem)),
            _ => ("equation", Equation(problem)),
        };
        equation["discount"] = problem.Discount == 0 ? null : problem.Discount;
        equation["time"] = ResultJson.Time(problem.Time);

        Domain domain = problem.Domain;
        return new()
        {
            ["parameters"] = Named(problem.Parameters, Numeric),
            ["data"] = Named(problem.Data, Sampled),
            [name] = equation,
            ["domain"] = new Table
            {
                ["dimension"] = domain.HasBox ? null : domain.Dimension,
                ["lower"] = domain.Lower,
                ["upper"] = domain.Upper,
                ["boundary"] = domain.Boundaries,
                ["obstacle"] = domain.Obstacle,
            },
        };
    }

    private Table Equation(Problem problem) => new()
    {
        ["hamiltonian"] = WithPotential(problem.Hamiltonian, '+', problem.Potential),
        ["lagrangian"] = WithPotential(problem.Lagrangian, '-', problem.Potential),
        ["initial"] = Initial(problem.Initial),
        ["initial_gradient"] = problem.Initial.Gradient ?? (object?)problem.Initial.GradientSamples?.Select(Sampled),
        ["viscosity"] = problem.Viscosity,
        ["floor"] = problem.Floor,
        ["ceiling"] = problem.Ceiling,
    };

    private Table Parabolic(ParabolicEquation equation, Problem problem)
    {
        IReadOnlyList<Formula> drift = equation.VaryingDrift, diffusion = equation.VaryingDiffusion;
        bool hasBothForms = (drift.Count > 0 && equation.Drift.Any(number => number != 0))
            || (diffusion.Count > 0 && equation.Diffusion.Items.Any(number => number != 0));
        ProblemException.Require(!hasBothForms, "parabolic",
            "A file has a drift or a diffusion either as numbers or as formulas. Add the numbers to the formulas.");

        int dimension = problem.Domain.Dimension;
        object formulas = diffusion.Count > dimension ? diffusion.Chunk(dimension) : diffusion;
        return new()
        {
            ["reaction"] = equation.Reaction,
            ["drift"] = drift.Count > 0 ? drift : equation.Drift,
            ["diffusion"] = diffusion.Count > 0 ? formulas : Numeric(equation.Diffusion),
            ["source"] = equation.Source,
            ["boundary_value"] = equation.BoundaryValue,
            ["initial"] = Initial(problem.Initial),
        };
    }

    private object? Initial(InitialData initial) => initial switch
    {
        { Samples: { } samples } => Sampled(samples),
        { Sources: { } sources } => new Table { ["sources"] = sources, ["each"] = OnlyIf(initial.IsEach) },
        { Region: { } region } => new Table { ["region"] = region, ["signed"] = OnlyIf(initial.IsSigned) },
        _ => initial.Formula,
    };

    private object Numeric(NumericArray array) =>
        array.Shape.Count == 0 ? array.Items[0] : new Table { ["file"] = FileOf(array) };

    private Table Sampled(SampledData data) => new()
    {
        ["file"] = FileOf(data.Samples),
        ["cells"] = OnlyIf(data.Cells),
        ["axes"] = data.Axes,
        ["lower"] = data.Lower,
        ["upper"] = data.Upper,
    };

    private string FileOf(NumericArray array)
    {
        string name = $"input{arrays.Count + 1}.npy";
        arrays[name] = array;
        return name;
    }
}
