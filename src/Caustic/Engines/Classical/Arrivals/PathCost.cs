using Caustic.Engines.Grids.Eikonal;
using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Models.Controls;

namespace Caustic.Engines.Classical.Arrivals;

/// <summary>A stretch of a path: t, x and q at each of its ends, and the duration that it counts for.</summary>
internal readonly record struct Stretch(double[] From, double[] To, double Duration)
{
    public Stretch Part(double start, double end) => new(At(start), At(end), (end - start) * Duration);

    public double[] At(double fraction) => Ray.Between(From, To, fraction);
}

/// <summary>
/// The part of a path's cost that a change of the problem can alter, as a formula in t, x and a vector q, which is
/// written as p. By the envelope theorem, S changes as its integral does along the unchanged path. It is −H at the
/// momentum, the Lagrangian at the velocity, or for travel times the metric of the displacement.
/// </summary>
internal sealed class PathCost
{
    private readonly Form form;

    private PathCost(Form form, Expr integrand)
    {
        this.form = form;
        Integrand = integrand;
    }

    private enum Form { Hamiltonian, HamiltonianWhileMoving, Lagrangian, Metric }

    public Expr Integrand { get; }

    /// <summary>Whether the path is exactly the polyline through its vertices.</summary>
    public bool IsOfRay => form == Form.Metric;

    /// <summary>Whether a path ends, in time or by stopping.</summary>
    public bool MayStop => form is Form.Metric or Form.HamiltonianWhileMoving;

    public static PathCost Of(Model model)
    {
        Expr formula = model.Hamiltonian.WholeFormula;
        if (model.Hamiltonian.IsLagrangian) return new(Form.Lagrangian, formula.Substitute(Kind.V, Expr.P));

        // A way to a target costs the same however much time is to spare, if its cost is its time.
        bool hasTargets = model.Sources.Length > 0 || model.Region is not null;
        if (TravelMetric.Of(model) is { } metric && (model.IsSteady || (hasTargets && metric.PriceOfTime > 0)))
            return new(Form.Metric, metric.Cost(Expr.Vector(Kind.P, model.Dimension)));

        return ControlSystem.WhileMoving(formula) is { } moving
            ? new(Form.HamiltonianWhileMoving, -moving)
            : new(Form.Hamiltonian, -formula);
    }

    /// <summary>The parts of H and S0 that jump. No derivative at a point shows what moving them does.</summary>
    public static IEnumerable<Expr> Jumps(Model model) => Expr.Nodes([model.Hamiltonian.WholeFormula, model.Initial])
        .Where(node => node.Op is Op.Less or Op.LessOrEqual or Op.Equal or Op.Sign or Op.Floor);

    /// <summary>Each output of a tape in t, x and q, at the two Gauss points of each stretch in turn.</summary>
    public static double[][] AtGaussPoints(Tape tape, List<Stretch> stretches)
    {
        if (stretches is []) return Array.ConvertAll(tape.Outputs, _ => Array.Empty<double>());

        double offset = 0.5 / Math.Sqrt(3);
        double[][] inputs = Array.ConvertAll(stretches[0].From, _ => new double[2 * stretches.Count]);
        foreach (var (i, (from, to, _)) in stretches.Index())
        {
            for (int k = 0; k < inputs.Length; k++)
            {
                inputs[k][2 * i] = from[k] + (0.5 - offset) * (to[k] - from[k]);
                inputs[k][2 * i + 1] = from[k] + (0.5 + offset) * (to[k] - from[k]);
            }
        }
        return tape.Evaluate(inputs, 2 * stretches.Count);
    }

    public bool HasFormOf(PathCost other) => form == other.form;

    /// <summary>A path as about so many stretches, through every vertex or only through every stride-th.</summary>
    public List<Stretch> Stretches(Trajectory path, int count, int stride = 1)
    {
        List<Stretch> stretches = [];
        int last = path.T.Count - 1;
        for (int i = 0; i < last; i += stride)
        {
            int next = Math.Min(i + stride, last);
            if (Between(path, i, next) is not { } whole) continue;

            double parts = Math.Ceiling(count * (path.T[i] - path.T[next]) / (path.T[0] - path.T[last]));
            for (int part = 0; part < parts; part++) stretches.Add(whole.Part(part / parts, (part + 1) / parts));
        }
        return stretches;
    }

    /// <summary>Null where the path pauses.</summary>
    private Stretch? Between(Trajectory path, int i, int next)
    {
        double duration = path.T[i] - path.T[next];
        double[] displacement = [.. path.X[i].Zip(path.X[next], (here, there) => here - there)];
        bool isStill = Array.TrueForAll(displacement, component => component == 0);
        if (duration <= 0 || (MayStop && isStill)) return null;

        IEnumerable<double> Vector(int vertex) => form switch
        {
            Form.Metric => displacement,
            Form.Lagrangian => displacement.Select(component => component / duration),
            _ => path.P[vertex],
        };
        double[] State(int vertex) => [path.T[vertex], .. path.X[vertex], .. Vector(vertex)];
        return new Stretch(State(i), State(next), IsOfRay ? 1 : duration);
    }
}
