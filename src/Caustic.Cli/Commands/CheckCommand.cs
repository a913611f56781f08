using System.CommandLine;
using Caustic.Files;
using Caustic.Formulas;
using Caustic.Models;
using Caustic.Models.Hamiltonians;
using Caustic.Solving;
using static Caustic.Cli.TextTable;

namespace Caustic.Cli.Commands;

internal static class CheckCommand
{
    private const int LongestFormula = 200;

    public static Command Create(Terminal terminal)
    {
        var command = new Command("check", "Say what was understood, which engines apply and what they would cost, without solving.");
        var arguments = new ProblemArguments(command);
        command.SetAction(parsed =>
        {
            ProblemFile file = arguments.Load(parsed);
            Job job = SourceMap.Locating(file.Problem.Source,
                () => Solver.Prepare(file.Problem, file.Options, null, terminal.Cancellation));
            Warning[] warnings = job.Warnings.ToArray();
            Dictionary<string, object?> understood = Understood(job.Model);
            Verdict[] verdicts = Array.ConvertAll(Enum.GetValues<Engine>(), engine => Judge(job with { Engine = engine }));
            if (arguments.WantsJson(parsed)) terminal.PrintJson(Document(job, understood, verdicts, warnings));
            else Print(terminal, job, understood, verdicts);
            terminal.Warn(warnings);
            return verdicts[(int)job.Engine].Refusal is { } refusal ? throw refusal : ExitCode.Done;
        });
        return command;
    }

    private static Verdict Judge(Job job)
    {
        try
        {
            return new(job.Engine, SourceMap.Locating(job.Model.Problem.Source, () => Solver.Describe(job)), null);
        }
        catch (ProblemException refusal)
        {
            return new(job.Engine, null, refusal);
        }
    }

    private static Dictionary<string, object?> Understood(Model model)
    {
        static string Text(Expr formula) =>
            formula.Size > 100 * LongestFormula ? "(too long to show)" : TextFile.Excerpt($"{formula}", LongestFormula);
        static object Brief(NumericArray array) => array.Shape.Count == 0 ? array.Items[0] : $"{string.Join("×", array.Shape)} values";
        Problem problem = model.Problem;
        var (given, kind) = problem.Lagrangian is null ? (problem.Hamiltonian, Kind.P) : (problem.Lagrangian, Kind.V);
        return new()
        {
            [kind == Kind.P ? "hamiltonian" : "lagrangian"] = given is null
                ? null : Text(model.Reader.Read(given, Kind.T | Kind.X | kind, model.HamiltonianKey)),
            ["structure"] = model.Equation.Description,
            ["potential"] = model.Equation is HamiltonJacobiEquation { Hamiltonian: SplitHamiltonian { HasPotential: true } split } ? Text(split.Potential) : null,
            ["initial"] = problem.Initial switch
            {
                { Samples: { } samples } => Brief(samples),
                { Sources: { } sources } => $"0 at {sources.Count} source{(sources.Count == 1 ? "" : "s")}",
                { Region: { } region } => $"0 where {region} <= 0",
                { Formula: { } formula } => Text(model.Reader.Read(formula, Kind.T | Kind.X, "equation.initial")),
                _ => $"the integral of {TextFile.Excerpt(Show(problem.Initial.Gradient), LongestFormula)}",
            },
            ["mean_gradient"] = Array.Exists(model.PeriodOffsets, jump => jump != 0)
                ? model.PeriodOffsets.Select((jump, k) => jump / model.Domain.Length(k)).ToArray() : null,
            ["time"] = ResultJson.Time(model.Time),
            ["viscosity"] = model.Nu > 0 ? problem.Viscosity : null,
            ["nu"] = model.Nu > 0 ? model.Nu : null,
            ["floor"] = problem.Floor?.ToString(),
            ["dimension"] = model.Dimension,
            ["lower"] = model.Domain.HasBox ? model.Domain.Lower : null,
            ["upper"] = model.Domain.HasBox ? model.Domain.Upper : null,
            ["boundary"] = model.Domain.HasBox ? model.Domain.Boundaries : null,
            ["obstacle"] = model.Domain.Obstacle?.ToString(),
            ["parameters"] = problem.Parameters.Count == 0 ? null : problem.Parameters.ToDictionary(p => p.Key, p => Brief(p.Value)),
            ["data"] = problem.Data.Count == 0 ? null : problem.Data.ToDictionary(pair => pair.Key, pair => Brief(pair.Value.Samples)),
            ["points"] = model.Points.Length,
            ["snapshots"] = model.Report.Times.Count == 0 ? null : model.Report.Times.Count,
        };
    }

    private static Dictionary<string, object?> Document(Job job, object understood, Verdict[] verdicts, Warning[] warnings) => new()
    {
        ["format"] = ResultJson.Format,
        ["problem"] = understood,
        ["engine"] = job.Engine,
        ["engines"] = verdicts.Select(verdict => new Dictionary<string, object?>
        {
            ["engine"] = verdict.Engine,
            ["applies"] = verdict.Refusal is null,
            ["cost"] = verdict.Cost,
            ["reason"] = verdict.Refusal?.Reason,
        }),
        ["warnings"] = warnings,
    };

    private static void Print(Terminal terminal, Job job, Dictionary<string, object?> understood, Verdict[] verdicts)
    {
        var (facts, engines) = (new TextTable(null), new TextTable(null, "engine", "applies", "expected cost, or why not"));
        foreach (var (name, value) in understood)
            if (value is not null) facts.Add(name.Replace('_', ' '), TextFile.Excerpt(Show(value), 2 * LongestFormula));
        foreach (var (engine, cost, refusal) in verdicts)
            engines.Add(Show(engine) + (engine == job.Engine ? " (chosen)" : ""), refusal is null ? "yes" : "no", cost ?? refusal!.Reason);
        terminal.Print(facts);
        terminal.Print(engines);
    }

    private sealed record Verdict(Engine Engine, string? Cost, ProblemException? Refusal);
}
