using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Models.Data;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.LinearAlgebra;
using static Caustic.ProblemException;

namespace Caustic.Models;

/// <summary>Reads a problem's formulas and checks everything that does not depend on the engine.</summary>
internal sealed class ModelBuilder
{
    /// <summary>
    /// From rounding, each relative: a time past the end, a point past a wall, and a viscosity beside ν·M.
    /// </summary>
    private const double TimeSlack = 1e-12, WallSlack = 1e-9, ViscositySlack = 1e-9;

    /// <summary>An H that is not convex needs a grid, and no grid has more dimensions.</summary>
    private const int MaxRescaledDimensions = 6;

    /// <summary>The sampler's own momenta cover a slope within this factor of 1.</summary>
    private const double NearOne = 30;

    private readonly Problem problem;
    private readonly Domain domain;
    private readonly FormulaReader reader;
    private readonly FormulaSampler sampler;
    private readonly Continuation continuation;
    private Expr? outlinedObstacle;

    /// <param name="problem">What is read.</param>
    /// <param name="names">A reader for it that knows further names.</param>
    public ModelBuilder(Problem problem, FormulaReader? names = null)
    {
        this.problem = problem;
        domain = problem.Domain;
        CheckDomain();
        Require(problem.Time >= 0, $"{Table}.time", $"It is {problem.Time}. Give a time of 0 or more, or \"steady\".");
        Require(problem.Discount >= 0 && double.IsFinite(problem.Discount), $"{Table}.discount",
            $"It is {problem.Discount}. Give a finite rate of 0 or more.");
        reader = names ?? FormulaReader.For(problem);
        sampler = new FormulaSampler(domain.Dimension, domain, problem.Time);
        continuation = new Continuation(domain, sampler);
    }

    public FormulaReader Reader => reader;

    private string Table =>
        problem.Control is not null ? "control" : problem.Parabolic is null ? "equation" : "parabolic";
    private string InitialKey => $"{Table}.initial";

    /// <param name="given">The equation, if it is not to be read from the problem.</param>
    public Model Build(Equation? given = null)
    {
        Report report = problem.Report;
        CheckReport(report);
        Hamiltonian? hamiltonian = given is null ? ReadHamiltonian(out given) : null;
        Expr? region = ReadEverywhere(problem.Initial.Region, Kind.X, InitialKey, CellOutline.OfRegion);
        var (initial, periodOffsets) = ReadInitial(region);
        if (hamiltonian is { IsLagrangian: false } && IsDentedAtSlopeOf(initial, hamiltonian))
        {
            given = new IsaacsEquation(hamiltonian.WholeFormula, ReadViscosity());
            hamiltonian = null;
        }
        double[][] sources = ReadPoints(problem.Initial.Sources ?? [], InitialKey);
        Expr? floor = ReadEverywhere(problem.Floor, Kind.T | Kind.X, "equation.floor");
        double nu = given is null ? ImpliedNu(hamiltonian) : 0;
        Equation equation = given ?? (hamiltonian is null
            ? new ParabolicReader(domain, reader, sampler).Read(problem.Parabolic!, initial)
            : HamiltonJacobiEquation.Of(hamiltonian, nu, floor, domain, problem.Time));

        var model = new Model
        {
            Problem = problem,
            Reader = reader,
            Time = problem.Time,
            Equation = equation,
            Initial = initial,
            PeriodOffsets = periodOffsets,
            Sources = sources,
            Region = region,
            Floor = floor,
            Ceiling = ReadEverywhere(problem.Ceiling, Kind.T | Kind.X, "equation.ceiling"),
            Discount = problem.Discount,
            Obstacle = ReadEverywhere(domain.Obstacle, Kind.X, "domain.obstacle", Outlined),
            ObstacleBetweenWalls = ReadObstacleBetweenWalls(),
            Points = ReadPoints(report.Points, "report.points"),
            AtMinimum = ReadEach(report.AtMinimum, Kind.T | Kind.X, "report.at_minimum"),
            Evaluate = ReadEach(report.Evaluate, Kind.T | Kind.X | Kind.P, "report.evaluate"),
            Exact = report.Exact is null ? null : reader.Read(report.Exact, Kind.T | Kind.X, "report.exact"),
        };
        if (equation is LinearParabolicEquation) ParabolicReader.Capabilities.Require(model, model.Features);
        return model;
    }

    private static string At(FormulaSampler.Site site) =>
        site.X.Length > 0 ? $" at x = {FormulaSampler.Show(site.X)}" : "";

    private void CheckDomain()
    {
        int d = domain.Dimension;
        Require(d is >= 1 and <= Model.MaxDimensions, domain.HasBox ? "domain.lower" : "domain.dimension",
            $"There are {d} dimensions. Give between 1 and the limit of {Model.MaxDimensions}.");
        if (!domain.HasBox) return;

        Require(domain.Upper.Count == d, "domain.upper",
            $"It has {domain.Upper.Count} numbers and lower has {d}. Give one for each axis.");
        Require(domain.Boundaries.Count == d, "domain.boundary",
            $"It has {domain.Boundaries.Count} entries. Give one, or all {d}.");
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
        Require(report.Times.Count <= Model.MaxSnapshots, "report.times",
            $"There are more than the limit of {Model.MaxSnapshots}.");
        bool IsDuringSolve(double time) => time >= 0 && time <= problem.Time * (1 + TimeSlack) && double.IsFinite(time);
        Require(report.Times.All(IsDuringSolve), "report.times",
            $"Each must lie between 0 and the final time, {problem.Time}.");

        bool fitsAxes = report.FieldNodes.Count <= 1 || report.FieldNodes.Count == domain.Dimension;
        Require(fitsAxes && report.FieldNodes.All(nodes => nodes is >= 2 and <= Model.MaxNodes), "report.field_nodes",
            $"Give one number, or one for each of the {domain.Dimension} axes, each from 2 to 1e9.");
    }

    /// <summary>Null for a parabolic equation, and for an H that is not convex.</summary>
    private Hamiltonian? ReadHamiltonian(out Equation? nonConvex)
    {
        nonConvex = null;
        object?[] equations = [problem.Hamiltonian, problem.Lagrangian, problem.Parabolic];
        Require(equations.Count(equation => equation is not null) == 1, Table,
            "Give exactly one of a hamiltonian, a lagrangian and a [parabolic] table.");
        if ((problem.Hamiltonian ?? problem.Lagrangian) is not { } given) return null;

        bool isLagrangian = problem.Lagrangian is not null;
        Kind kind = isLagrangian ? Kind.V : Kind.P;
        string key = isLagrangian ? "equation.lagrangian" : "equation.hamiltonian";
        Expr formula = reader.Read(given, Kind.T | Kind.X | kind, key);
        if (problem.Potential is not null)
            formula += (isLagrangian ? -1 : 1) * reader.Read(problem.Potential, Kind.T | Kind.X, key);

        var classifier = new HamiltonianClassifier(kind, domain.Dimension, sampler);
        Hamiltonian? classified = isLagrangian ? classifier.Of(formula) : classifier.IfConvex(formula);
        continuation.RequireEvenAtWalls(formula, kind, key);
        if (classified is null) nonConvex = new IsaacsEquation(continuation.Of(formula, key), ReadViscosity());
        return classified switch
        {
            SplitHamiltonian split =>
                split with { Potential = Checked(split.Potential, key, "The potential", mayBeInfinite: false) },
            CoupledHamiltonian coupled => coupled with { Formula = continuation.Of(formula, key) },
            _ => classified,
        };
    }

    /// <summary>Convexity was tried at a p of about 1, which in the user's units may be far from any ∇S.</summary>
    private bool IsDentedAtSlopeOf(Expr initial, Hamiltonian hamiltonian)
    {
        bool isSureToBeConvex = hamiltonian.QuadraticMatrix is not null
            || Convexity.IsProvablyConvex(hamiltonian.WholeFormula, Kind.P);
        if (isSureToBeConvex || !domain.HasBox || domain.Dimension > MaxRescaledDimensions) return false;

        double size = sampler.Largest(initial);
        double[] slopes = [.. domain.Lower.Select((_, k) => size / domain.Length(k))];
        if (size == 0 || Array.TrueForAll(slopes, slope => slope is > 1 / NearOne and < NearOne)) return false;

        Expr rescaled = hamiltonian.WholeFormula.Substitute(Kind.P, k => slopes[k] * Expr.P(k));
        double energy = sampler.Largest(rescaled);
        return energy > 0 && Convexity.FindNonConvexity(rescaled / energy, Kind.P, sampler, thorough: true) is not null;
    }

    private (Expr Initial, double[] PeriodOffsets) ReadInitial(Expr? region)
    {
        InitialData data = problem.Initial;
        Require(data != InitialData.Missing, InitialKey, "It is missing. Give S at time 0.");
        if (data.Gradient is not null)
            return GradientData.Integrate(data.Gradient, domain, reader, sampler, continuation);
        if (data.GradientSamples is { } components)
            return GradientSamples.Integrate(components, problem, sampler, continuation);
        Require(data.Sources is not [], InitialKey, "There are no sources. Give at least one.");

        Expr initial;
        if (data.Formula is { } formula)
        {
            Expr atStart = reader.Read(formula, Kind.T | Kind.X, InitialKey).Substitute(Kind.T, _ => 0);
            initial = Checked(atStart, InitialKey, "It", mayBeInfinite: problem.Parabolic is null);
        }
        else if (data.Samples is { } samples)
        {
            initial = Continued(SampledFunction.OfInitial(samples, problem, InitialKey), InitialKey);
        }
        else if (region is not null)
        {
            initial = Algebra.Where(Algebra.Apply(Op.LessOrEqual, region, 0), 0, double.PositiveInfinity);
        }
        else
        {
            // No formula can hold single points, so the sources stand beside it.
            initial = double.PositiveInfinity;
        }
        return (initial, new double[domain.Dimension]);
    }

    private Expr? ReadObstacleBetweenWalls()
    {
        if (domain.Obstacle is null) return null;
        Boundary[] boundaries =
            [.. domain.Boundaries.Select(kind => kind == Boundary.Reflecting ? Boundary.Open : kind)];
        var withoutWalls = new Domain(domain.Lower, domain.Upper, boundaries);
        Expr formula = Outlined(reader.Read(domain.Obstacle, Kind.X, "domain.obstacle"));
        return new Continuation(withoutWalls, sampler).Of(formula, key: null);
    }

    /// <summary>The obstacle is read twice, and a large map's outline is dear.</summary>
    private Expr Outlined(Expr obstacle) => outlinedObstacle ??= CellOutline.OfObstacle(obstacle);

    private Expr[] ReadEach(IReadOnlyList<Formula> formulas, Kind variables, string key) =>
        [.. formulas.Select(formula => reader.Read(formula, variables, key))];

    /// <summary>A formula that may be infinite and may jump at a periodic edge, but is never NaN.</summary>
    private Expr? ReadEverywhere(Formula? formula, Kind variables, string key, Func<Expr, Expr>? outline = null)
    {
        if (formula is null) return null;
        Expr read = reader.Read(formula, variables, key);
        if (sampler.Find([read], values => double.IsNaN(values[0]), Bounds.MayBeUndefined(read)) is { } site)
            throw new ProblemException(key, $"It is NaN{At(site)}. Make it a real number everywhere.");
        return continuation.Of(outline?.Invoke(read) ?? read, key: null);
    }

    /// <summary>The formula on all of space, once it is known to be a number throughout the box.</summary>
    private Expr Checked(Expr formula, string key, string subject, bool mayBeInfinite)
    {
        // Without a box there is no telling where a path may go, so the engine checks what it meets.
        bool IsFault(double[] values) => !double.IsFinite(values[0]) && !(mayBeInfinite && values[0] > 0);
        if (domain.HasBox && sampler.Find([formula], IsFault, Bounds.MayBeUndefined(formula)) is { } site)
        {
            string rule = mayBeInfinite
                ? "It must be a real number or +inf everywhere; guard it with where(…, …, inf)."
                : "It must be finite everywhere.";
            throw new ProblemException(key, $"{subject} is {site.Values[0]}{At(site)}. {rule}");
        }
        return Continued(formula, key);
    }

    /// <summary>A parabolic equation's data may jump at a periodic edge, so its own reader continues them.</summary>
    private Expr Continued(Expr formula, string key) =>
        problem.Parabolic is null ? continuation.Of(formula, key) : formula;

    /// <summary>One number for each axis.</summary>
    private double[] ReadViscosity()
    {
        const string Key = "equation.viscosity";
        IReadOnlyList<double> given = problem.Viscosity;
        int d = domain.Dimension;
        Require(given.Count <= 1 || given.Count == d, Key,
            $"It has {given.Count} numbers. Give one, or one for each of the {d} axes.");
        Require(given.All(value => value >= 0 && double.IsFinite(value)), Key, "It must be finite and not negative.");
        return given.Count == d ? [.. given] : [.. Enumerable.Repeat(given is [var all] ? all : 0, d)];
    }

    /// <summary>The scheme adds ν·tr(M ∇²S), so the viscosity must be ν·M.</summary>
    private double ImpliedNu(Hamiltonian? hamiltonian)
    {
        const string Key = "equation.viscosity";
        double[] given = ReadViscosity();
        int d = domain.Dimension;
        if (given.All(value => value == 0)) return 0;

        SymmetricMatrix matrix = hamiltonian?.QuadraticMatrix ?? throw new ProblemException(Key,
            "The transform makes a viscous equation linear only where H is quadratic in p with a constant matrix. "
            + "Leave the viscosity out, or pin nu and steps for the scheme's own smoothing.");
        double[] diagonal = [.. Enumerable.Range(0, d).Select(k => matrix[k, k])];
        double nu = given.Max() / diagonal.Max();
        bool IsProportional(int axis) => Math.Abs(nu * diagonal[axis] - given[axis]) <= ViscositySlack * given[axis];

        string remedy = matrix.IsDiagonal
            ? $"Give one for each axis, in the ratios {FormulaSampler.Show(diagonal)}."
            : "This M has cross terms; pin nu instead.";
        Require(matrix.IsDiagonal && Enumerable.Range(0, d).All(IsProportional), Key,
            "The transform makes the equation linear only where the viscosity is proportional to the matrix M "
            + $"of the quadratic H = ½ p·M p + …. {remedy}");
        return nu;
    }

    private double[][] ReadPoints(IReadOnlyList<IReadOnlyList<double>> points, string key)
    {
        Require(points.Count <= Model.MaxPoints, key,
            $"There are {points.Count} points and the limit is {Model.MaxPoints}. Write a field instead.");
        double[][] read = [.. points.Select(point => point.ToArray())];
        for (int i = 0; i < read.Length; i++) CheckPoint(read[i], number: i + 1, key);
        return read;
    }

    private void CheckPoint(double[] x, int number, string key)
    {
        if (x.Length != domain.Dimension || !Array.TrueForAll(x, double.IsFinite))
        {
            string hint = x.Length > domain.Dimension ? " A decimal needs a point, not a comma." : "";
            throw new ProblemException(key, $"Point {number} is {FormulaSampler.Show(x)}. "
                + $"Give one finite coordinate for each axis, {domain.Dimension} in all.{hint}");
        }
        for (int k = 0; k < x.Length; k++)
        {
            if (!domain.HasWalls(k)) continue;
            double beyond = Math.Max(domain.Lower[k] - x[k], x[k] - domain.Upper[k]);
            if (beyond <= WallSlack * domain.Length(k)) continue;
            throw new ProblemException(key,
                $"Point {number}, {FormulaSampler.Show(x)}, lies beyond a wall of axis {k + 1}. Move it into the box.");
        }
    }
}
