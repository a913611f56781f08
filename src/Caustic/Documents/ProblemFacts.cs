using Caustic.Files;
using Caustic.Formulas;
using Caustic.Models;
using Caustic.Models.Controls;
using Caustic.Models.Hamiltonians;

namespace Caustic.Documents;

/// <summary>A problem as it was understood: its formulas after simplifying, the structure of H, and so on.</summary>
internal static class ProblemFacts
{
    public const int MaxFormulaLength = 200;

    /// <summary>A formula with more nodes is not printed at all, since only its start would be kept.</summary>
    private const int MaxFormulaSize = 100 * MaxFormulaLength;

    /// <summary>Plain values by their names in JSON. Those that do not apply are null.</summary>
    public static Dictionary<string, object?> Of(Model model)
    {
        Problem problem = model.Problem;
        Domain domain = model.Domain;
        bool isViscous = model.Nu > 0;
        return new()
        {
            ["state"] = problem.Control is { State.Count: > 0 } named ? named.State : null,
            ["goal"] = problem.Control is { } control ? ControlReader.WordFor(control.Goal) : null,
            ["hamiltonian"] = model.Control?.Saddle is { } saddle
                ? Text(saddle.Hamiltonian)
                : Simplified(model, problem.Hamiltonian, Kind.P),
            ["lagrangian"] = Simplified(model, problem.Lagrangian, Kind.V),
            ["structure"] = model.Equation.Description,
            ["potential"] = Potential(model),
            ["initial"] = Initial(model),
            ["mean_gradient"] = MeanGradient(model),
            ["time"] = ResultJson.Time(model.Time),
            ["viscosity"] = isViscous ? problem.Viscosity : null,
            ["nu"] = isViscous ? model.Nu : null,
            ["floor"] = problem.Floor?.ToString(),
            ["ceiling"] = problem.Ceiling?.ToString(),
            ["discount"] = problem.Discount > 0 ? problem.Discount : null,
            ["dimension"] = model.Dimension,
            ["lower"] = domain.HasBox ? domain.Lower : null,
            ["upper"] = domain.HasBox ? domain.Upper : null,
            ["boundary"] = domain.HasBox ? domain.Boundaries : null,
            ["obstacle"] = domain.Obstacle?.ToString(),
            ["parameters"] = Summaries(problem.Parameters, array => array),
            ["data"] = Summaries(problem.Data, data => data.Samples),
            ["points"] = model.Points.Length,
            ["snapshots"] = model.Report.Times.Count == 0 ? null : model.Report.Times.Count,
        };
    }

    /// <summary>H or L, which is a formula of t, x and one more kind of variable.</summary>
    private static string? Simplified(Model model, Formula? formula, Kind variable) =>
        formula is null ? null : Text(model.Reader.Read(formula, Kind.T | Kind.X | variable, model.HamiltonianKey));

    private static string? Potential(Model model)
    {
        if (model.Equation is not HamiltonJacobiEquation { Hamiltonian: SplitHamiltonian split }) return null;
        return split.HasPotential ? Text(split.Potential) : null;
    }

    private static object Initial(Model model) => model.Problem.Initial switch
    {
        { Samples: { } sampled } => Summary(sampled.Samples),
        { GradientSamples: { } components } => components.Count == 1
            ? "the integral of a sampled gradient"
            : $"the integral of a sampled gradient with {components.Count} components",
        { Sources.Count: 1 } => "0 at 1 source",
        { Sources: { } sources } => $"0 at {sources.Count} sources",
        { Region: { } region } => $"0 where {region} <= 0",
        { Formula: { } formula } => Text(model.Reader.Read(formula, Kind.T | Kind.X, "equation.initial")),
        var initial => $"the integral of {Excerpt($"[{string.Join(", ", initial.Gradient!)}]")}",
    };

    /// <summary>The rise of S over each period, divided by the period; null if S itself is periodic.</summary>
    private static double[]? MeanGradient(Model model)
    {
        if (model.PeriodOffsets.All(offset => offset == 0)) return null;
        return [.. model.PeriodOffsets.Select((offset, k) => offset / model.Domain.Length(k))];
    }

    private static Dictionary<string, object>? Summaries<T>(
        IReadOnlyDictionary<string, T> named, Func<T, NumericArray> arrayOf) =>
        named.Count == 0 ? null : named.ToDictionary(item => item.Key, item => Summary(arrayOf(item.Value)));

    /// <summary>A number as itself, and an array by its shape.</summary>
    private static object Summary(NumericArray array) =>
        array.Shape.Count == 0 ? array.Items[0] : $"{string.Join("×", array.Shape)} values";

    private static string Text(Expr formula) =>
        formula.Size > MaxFormulaSize ? "(too long to show)" : Excerpt(formula.ToString());

    private static string Excerpt(string text) => TextFile.Excerpt(text, MaxFormulaLength);
}
