using Caustic.Engines.Quantum.Circuits.Planning;
using Caustic.Engines.Quantum.Linear;
using Caustic.Formulas;
using Caustic.Models;
using Caustic.Numerics.Randomness;
using Caustic.Solving;
using static System.Math;

namespace Caustic.Engines.Quantum.Resources;

/// <summary>
/// The operations that a classical route takes for the same problem and tolerance, with constants set to 1.
/// </summary>
/// <param name="Name">Its part of a row's name.</param>
/// <param name="Route">In words.</param>
/// <param name="LogOperations">The natural logarithm of the count.</param>
/// <param name="Note">What that buys.</param>
internal sealed record ClassicalRoute(string Name, string Route, double LogOperations, string Note);

/// <summary>The classical routes that could answer a job.</summary>
internal sealed record ClassicalCost(CostRow GridNodes, IReadOnlyList<ClassicalRoute> Routes)
{
    /// <summary>The terms of the grid engine's soft minimum, for one node and axis.</summary>
    private const double Window = 20;

    /// <summary>
    /// Empirical: the grid's nodes an axis at a tolerance of 1, and the fewest nodes and paths in any run.
    /// </summary>
    private const double BaseNodes = 8, MinNodes = 16, MinPaths = 1e3;

    public ClassicalRoute Cheapest => Routes.MinBy(route => (route.LogOperations, route.Route))!;

    public IEnumerable<CostRow> Rows => Routes
        .Select(route => CostRow.OfLog($"classical.{route.Name}_operations", route.LogOperations, route.Note))
        .Prepend(GridNodes);

    /// <param name="job">The problem and its tolerance.</param>
    /// <param name="plan">The equation and its steps.</param>
    public static ClassicalCost Of(Job job, CircuitPlan plan)
    {
        LinearEquation equation = plan.Equation;
        Evolution evolution = plan.Circuit.Evolution;
        int d = equation.Dimension;

        // A grid has fourth order after extrapolation. It keeps S, so it need not resolve u.
        double refinement = Pow(d / job.Tolerance, 0.25);
        double nodes = Max(MinNodes, BaseNodes * refinement);
        double steps = Min(evolution.Steps, Ceiling(refinement));
        var gridNodes = CostRow.OfLog("classical.grid_nodes", d * Log(nodes),
            $"{nodes:0} an axis, from fourth order; 8 bytes each");
        List<ClassicalRoute> routes =
            [new("grid", "the grid engine", d * Log(nodes) + Log(steps * d * Window), "for S at every node")];

        if (d > 1 && job.Model.Equation is HamiltonJacobiEquation)
        {
            double paths = Max(MinPaths, d * Pow(2 * Draws.HalfWidth(job.Confidence) * equation.Nu / job.Tolerance, 2));
            double perStep = equation.InitialExponent.Nodes().Count + equation.Reaction.Nodes().Count + Window * d;
            routes.Add(new("path", "the paths engine", Log(paths * evolution.Steps * perStep),
                "for one point, if the proposal adapts well"));
        }
        if (d > 1 && IsSeparable(equation, evolution))
        {
            routes.Add(new("separable", "an axis-by-axis solve", Log(d * nodes * steps * Window),
                "the problem is a sum of one for each axis"));
        }
        return new ClassicalCost(gridNodes, routes);
    }

    /// <summary>With the train engine too, if the job is a chain.</summary>
    public ClassicalCost With(ChainCircuit? chain)
    {
        if (chain is null) return this;
        ClassicalRoute train = new("train", "the train engine", Log(chain.TrainOperations), "for all bright points");
        return this with { Routes = [.. Routes, train] };
    }

    private static bool IsSeparable(LinearEquation equation, Evolution evolution)
    {
        static bool IsSumOverAxes(Expr formula, Kind kind) => formula.Terms.All(term => term.Indices(kind).Length <= 1);
        return equation.InitialFactor.IsConstant
            && IsSumOverAxes(equation.InitialExponent, Kind.X)
            && IsSumOverAxes(equation.Reaction, Kind.X)
            && IsSumOverAxes(evolution.Kinetic.Damping, Kind.Wavenumber);
    }
}
