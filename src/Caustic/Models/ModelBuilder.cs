using Caustic.Formulas;
using Caustic.Models.Data;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.LinearAlgebra;
using static Caustic.ProblemException;

namespace Caustic.Models;

/// <summary>Reads a problem's formulas and checks everything that does not depend on the engine.</summary>
internal sealed class ModelBuilder
{
    private readonly Problem problem;
    private readonly Domain domain;
    private readonly FormulaReader reader;
    private readonly FormulaSampler probe;
    private readonly Continuation continuation;
    private readonly string table;

    public ModelBuilder(Problem problem)
    {
        (this.problem, domain, table) = (problem, problem.Domain, problem.Parabolic is null ? "equation" : "parabolic");
        CheckDomain();
        Require(problem.Time >= 0, $"{table}.time", $"It is {problem.Time}. Give a time of 0 or more, or \"steady\".");
        reader = FormulaReader.For(problem);
        probe = new FormulaSampler(domain.Dimension, domain, problem.Time);
        continuation = new Continuation(domain, probe);
    }

    public Model Build()
    {
        Report report = problem.Report;
        CheckReport(report);
        Hamiltonian? hamiltonian = ReadHamiltonian();
        Expr? region = ReadEverywhere(problem.Initial.Region, Kind.X, $"{table}.initial");
        var (initial, jumps) = ReadInitial(region);
        double[][] sources = ReadPoints(problem.Initial.Sources ?? [], $"{table}.initial");
        Expr? floor = ReadEverywhere(problem.Floor, Kind.T | Kind.X, "equation.floor");
        double nu = ImpliedNu(hamiltonian);
        var model = new Model
        {
            Problem = problem,
            Reader = reader,
            Time = problem.Time,
            Equation = hamiltonian is null
                ? new ParabolicReader(domain, reader, probe).Read(problem.Parabolic!, initial)
                : HamiltonJacobiEquation.Of(hamiltonian, nu, floor, domain, problem.Time),
            Initial = initial,
            PeriodOffsets = jumps,
            Sources = sources,
            Region = region,
            Floor = floor,
            Obstacle = ReadEverywhere(domain.Obstacle, Kind.X, "domain.obstacle"),
            Points = ReadPoints(report.Points, "report.points"),
            AtMinimum = [.. report.AtMinimum.Select(formula => reader.Read(formula, Kind.T | Kind.X, "report.at_minimum"))],
            Evaluate = [.. report.Evaluate.Select(formula => reader.Read(formula, Kind.T | Kind.X | Kind.P, "report.evaluate"))],
            Exact = report.Exact is null ? null : reader.Read(report.Exact, Kind.T | Kind.X, "report.exact"),
        };
        if (model.Equation is LinearParabolicEquation) ParabolicReader.Capabilities.Require(model, model.Features);
        return model;
    }

    private void CheckDomain()
    {
        int d = domain.Dimension;
        Require(d is >= 1 and <= Model.MaxDimensions, domain.HasBox ? "domain.lower" : "domain.dimension",
            $"There are {d} dimensions. Give between 1 and the limit of {Model.MaxDimensions}.");
        if (!domain.HasBox) return;
        Require(domain.Upper.Count == d, "domain.upper", $"It has {domain.Upper.Count} numbers and lower has {d}. Give one for each axis.");
        Require(domain.Boundaries.Count == d, "domain.boundary", $"It has {domain.Boundaries.Count} entries. Give one, or all {d}.");
        for (int k = 0; k < d; k++)
        {
            Require(domain.Length(k) > 0 && double.IsFinite(domain.Length(k)), "domain.upper",
                $"Axis {k + 1} runs from {domain.Lower[k]} to {domain.Upper[k]}. Give finite ends, lower below upper.");
        }
        Require(problem.Parabolic is not null || !domain.Boundaries.Contains(Boundary.Absorbing), "domain.boundary",
            "An absorbing wall belongs to a [parabolic] equation. Use \"open\", \"periodic\" or \"reflecting\".");
    }

    private void CheckReport(Report report)
    {
        Require(report.Times.Count <= Model.MaxSnapshots, "report.times", $"There are more than the limit of {Model.MaxSnapshots}.");
        Require(report.Times.All(time => time >= 0 && time <= problem.Time * (1 + 1e-12) && double.IsFinite(time)), "report.times",
            $"Each must lie between 0 and the final time, {problem.Time}.");
        Require((report.FieldNodes.Count <= 1 || report.FieldNodes.Count == domain.Dimension)
            && report.FieldNodes.All(nodes => nodes is >= 2 and <= Model.MaxNodes),
            "report.field_nodes", $"Give one number, or one for each of the {domain.Dimension} axes, each from 2 to 1e9.");
    }

    private Hamiltonian? ReadHamiltonian()
    {
        Require(new object?[] { problem.Hamiltonian, problem.Lagrangian, problem.Parabolic }.Count(given => given is not null) == 1,
            table, "Give exactly one of a hamiltonian, a lagrangian and a [parabolic] table.");
        if ((problem.Hamiltonian ?? problem.Lagrangian) is not { } given) return null;
        var (kind, key) = problem.Lagrangian is null ? (Kind.P, "equation.hamiltonian") : (Kind.V, "equation.lagrangian");
        Expr formula = reader.Read(given, Kind.T | Kind.X | kind, key);
        if (problem.Potential is not null)
            formula += (kind == Kind.P ? 1 : -1) * reader.Read(problem.Potential, Kind.T | Kind.X, key);

        Hamiltonian found = new HamiltonianClassifier(kind, domain.Dimension, probe).Of(formula);
        continuation.RequireEvenAtWalls(formula, kind, key);
        return found switch
        {
            SplitHamiltonian split => split with { Potential = Checked(split.Potential, key, "The potential", mayBeInfinite: false) },
            CoupledHamiltonian coupled => coupled with { Formula = continuation.Of(formula, key) },
            _ => found,
        };
    }

    private (Expr Initial, double[] Jumps) ReadInitial(Expr? region)
    {
        InitialData data = problem.Initial;
        string key = $"{table}.initial";
        if (data.Gradient is not null) return GradientData.Integrate(data.Gradient, domain, reader, probe, continuation);
        Require(data.Sources is not [], key, "There are no sources. Give at least one.");
        Expr initial = data switch
        {
            { Formula: { } formula } =>
                Checked(reader.Read(formula, Kind.T | Kind.X, key).Substitute(Kind.T, _ => 0), key, "It", table == "equation"),
            { Samples: { } samples } => continuation.Of(SampledFunction.OfInitial(samples, problem, key), key),
            _ => Algebra.Where(Algebra.Apply(Op.LessOrEqual, region ?? 1, 0), 0, double.PositiveInfinity),
        };
        return (initial, new double[domain.Dimension]);
    }

    private Expr? ReadEverywhere(Formula? formula, Kind variables, string key)
    {
        if (formula is null) return null;
        Expr read = reader.Read(formula, variables, key);
        if (probe.Find([read], value => double.IsNaN(value[0]), FormulaSampler.MayFail(read)) is { } site)
            throw new ProblemException(key, $"It is NaN{Where(site)}. Make it a real number everywhere.");
        return continuation.Of(read, key: null);
    }

    private Expr Checked(Expr formula, string key, string subject, bool mayBeInfinite)
    {
        // Without a box there is no telling where a path may go, so the engine checks what it meets.
        bool IsFault(double[] value) => !double.IsFinite(value[0]) && !(mayBeInfinite && value[0] > 0);
        if (domain.HasBox && probe.Find([formula], IsFault, FormulaSampler.MayFail(formula)) is { } site)
        {
            throw new ProblemException(key, $"{subject} is {site.Values[0]}{Where(site)}. "
                + (mayBeInfinite ? "It must be a real number or +inf everywhere; guard it with where(…, …, inf)."
                    : "It must be finite everywhere."));
        }
        return continuation.Of(formula, key);
    }

    private static string Where(FormulaSampler.Site site) => site.X.Length > 0 ? $" at x = {FormulaSampler.Show(site.X)}" : "";

    /// <summary>The scheme adds ν·tr(M ∇²S), so the viscosity must be ν·M.</summary>
    private double ImpliedNu(Hamiltonian? hamiltonian)
    {
        const string Key = "equation.viscosity";
        IReadOnlyList<double> given = problem.Viscosity;
        int d = domain.Dimension;
        Require(given.Count <= 1 || given.Count == d, Key, $"It has {given.Count} numbers. Give one, or one for each of the {d} axes.");
        Require(given.All(value => value >= 0 && double.IsFinite(value)), Key, "It must be finite and not negative.");
        if (given.All(value => value == 0)) return 0;
        SymmetricMatrix matrix = hamiltonian?.QuadraticMatrix
            ?? throw new ProblemException(Key, "The transform makes a viscous equation linear only where H is quadratic in p with a "
                + "constant matrix. Leave the viscosity out, or pin nu and steps for the scheme's own smoothing.");
        double[] diagonal = [.. Enumerable.Range(0, d).Select(k => matrix[k, k])];
        double Along(int k) => given[given.Count == 1 ? 0 : k];
        double nu = given.Max() / diagonal.Max();
        Require(matrix.IsDiagonal
            && diagonal.Select((m, k) => Math.Abs(nu * m - Along(k)) <= 1e-9 * Along(k)).All(same => same), Key,
            "The transform makes the equation linear only where the viscosity is proportional to the matrix M "
            + "of the quadratic H = ½ p·M p + …. "
            + (matrix.IsDiagonal ? $"Give one for each axis, in the ratios {FormulaSampler.Show(diagonal)}."
                : "This M has cross terms; pin nu instead."));
        return nu;
    }

    private double[][] ReadPoints(IReadOnlyList<IReadOnlyList<double>> points, string key)
    {
        Require(points.Count <= Model.MaxPoints, key,
            $"There are {points.Count} points and the limit is {Model.MaxPoints}. Write a field instead.");
        double[][] read = [.. points.Select(point => point.ToArray())];
        for (int i = 0; i < read.Length; i++)
        {
            double[] x = read[i];
            if (x.Length != domain.Dimension || !Array.TrueForAll(x, double.IsFinite))
            {
                throw new ProblemException(key, $"Point {i + 1} is {FormulaSampler.Show(x)}. "
                    + $"Give one finite coordinate for each axis, {domain.Dimension} in all."
                    + (x.Length > domain.Dimension ? " A decimal needs a point, not a comma." : ""));
            }
            for (int k = 0; k < x.Length; k++)
            {
                if (domain.BoundaryOf(k) is Boundary.Reflecting or Boundary.Absorbing
                    && Math.Max(domain.Lower[k] - x[k], x[k] - domain.Upper[k]) > 1e-9 * domain.Length(k))
                    throw new ProblemException(key, $"Point {i + 1}, {FormulaSampler.Show(x)}, lies beyond a wall of axis {k + 1}. "
                        + "Move it into the box.");
            }
        }
        return read;
    }
}
