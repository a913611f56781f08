using System.Numerics;
using Caustic.Numerics.Intervals;

namespace Caustic.Engines.Classical.Proofs;

/// <summary>What one momentum p gives: t·H0(p), and the path with the velocity ∇H0(p).</summary>
internal sealed record Cut(double[] Momentum, Interval Energy, double[] End, Interval[] Displacement, double Cost);

/// <summary>
/// The step of a proximal bundle method: among the weighted means of the cuts' paths, the one at which the cost plus a
/// <see cref="DataModel"/> is least. That is a quadratic programme over a simplex, and at most d + 1 weights are not 0.
/// The model's gradient there is the next momentum to try. An axis with no stiffness is left out.
/// </summary>
internal sealed class Bundle(DataModel model)
{
    /// <summary>From rounding: a pivot below this fraction of its diagonal entry is 0.</summary>
    private const double SingularPivot = 1e-13;

    private const int MaxExchanges = 12;

    private readonly int dimension = model.Centre.Length;
    private readonly List<Vertex> vertices = [];
    private Vertex[] active = [];

    /// <summary>The mean path's foot, less the centre.</summary>
    private double[] offset = [];
    private double upper = double.PositiveInfinity;
    private double lower = double.NegativeInfinity;

    /// <summary>The cut that bounds the minimum best from below.</summary>
    public Cut? Best { get; private set; }

    public Cut[] Active => Array.ConvertAll(active, vertex => vertex.Cut);
    public double[] Weights { get; private set; } = [];

    /// <summary>How far the minimum may lie below the best mean.</summary>
    public double Gap => upper - lower;

    /// <summary>Solves a small symmetric positive definite system in place; false if it is singular.</summary>
    public static bool TrySolve(Span<double> matrix, Span<double> vector)
    {
        int n = vector.Length;
        Span<double> diagonal = stackalloc double[n];
        for (int j = 0; j < n; j++) diagonal[j] = matrix[j * n + j];
        for (int j = 0; j < n; j++)
        {
            double pivot = matrix[j * n + j];
            if (!(pivot > SingularPivot * diagonal[j])) return false;
            for (int i = 0; i < n; i++)
            {
                if (i == j) continue;
                double factor = matrix[i * n + j] / pivot;
                for (int k = j; k < n; k++) matrix[i * n + k] -= factor * matrix[j * n + k];
                vector[i] -= factor * vector[j];
            }
        }
        for (int j = 0; j < n; j++) vector[j] /= matrix[j * n + j];
        return true;
    }

    public double[] Momentum()
    {
        var momentum = new double[dimension];
        for (int k = 0; k < dimension; k++) momentum[k] = model.Slope[k] + model.Stiffness[k] * offset[k];
        return momentum;
    }

    /// <returns>Whether the gap narrowed.</returns>
    public bool Add(Cut? cut)
    {
        if (cut is null) return false;
        double gapBefore = Gap;
        var fromCentre = new double[dimension];
        double height = cut.Cost;
        double dual = -cut.Energy.Upper;
        for (int k = 0; k < dimension; k++)
        {
            if (model.Stiffness[k] == 0) continue;
            fromCentre[k] = cut.End[k] - cut.Displacement[k].Middle - model.Centre[k];
            height += model.Slope[k] * fromCentre[k];
            double excess = cut.Momentum[k] - model.Slope[k];
            dual += cut.Momentum[k] * (cut.End[k] - model.Centre[k]) - excess * excess / (2 * model.Stiffness[k]);
        }
        if (dual > lower || Best is null) (Best, lower) = (cut, dual);

        var vertex = new Vertex(cut, fromCentre, height);
        vertices.Add(vertex);
        if (active.Length == 0)
        {
            (active, Weights, offset) = ([vertex], [1], fromCentre);
            upper = height + Dot(offset, offset) / 2;
        }
        for (int exchanges = 0; exchanges < MaxExchanges && vertices.Count > 1 && Enter(Steepest()); exchanges++)
        {
        }
        return Gap < gapBefore;
    }

    private double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        double sum = 0;
        for (int k = 0; k < dimension; k++) sum += model.Stiffness[k] * a[k] * b[k];
        return sum;
    }

    /// <summary>The vertex towards which the objective falls fastest.</summary>
    private Vertex Steepest()
    {
        (Vertex Vertex, double Rate) steepest = (vertices[0], double.PositiveInfinity);
        foreach (Vertex vertex in vertices)
        {
            double rate = vertex.Height + Dot(vertex.Offset, offset);
            if (rate < steepest.Rate) steepest = (vertex, rate);
        }
        return steepest.Vertex;
    }

    /// <summary>Tries every face that has this vertex and some of the active ones. False if none is lower.</summary>
    private bool Enter(Vertex entering)
    {
        Vertex[] others = active;
        if (Array.IndexOf(others, entering) >= 0) return false;

        double before = upper;
        for (uint subset = 0; subset < 1 << others.Length; subset++)
        {
            if (BitOperations.PopCount(subset) <= dimension) TryFace(entering, others, subset);
        }
        return upper < before;
    }

    /// <summary>
    /// The least point of the face's plane is taken if it lies within the face, and is the lowest yet.
    /// </summary>
    private void TryFace(Vertex apex, Vertex[] others, uint subset)
    {
        int n = BitOperations.PopCount(subset);
        Span<int> members = stackalloc int[n];
        Span<double> edges = stackalloc double[n * dimension];
        for (int i = 0, count = 0; i < others.Length; i++)
        {
            if ((subset >> i & 1) == 0) continue;
            for (int k = 0; k < dimension; k++) edges[count * dimension + k] = others[i].Offset[k] - apex.Offset[k];
            members[count++] = i;
        }

        Span<double> gram = stackalloc double[n * n];
        Span<double> weights = stackalloc double[n];
        for (int i = 0; i < n; i++)
        {
            ReadOnlySpan<double> edge = edges[(i * dimension)..];
            weights[i] = apex.Height - others[members[i]].Height - Dot(edge, apex.Offset);
            for (int j = 0; j < n; j++) gram[i * n + j] = Dot(edge, edges[(j * dimension)..]);
        }
        if (!TrySolve(gram, weights)) return;

        Span<double> mean = stackalloc double[dimension];
        apex.Offset.CopyTo(mean);
        double apexWeight = 1;
        double height = apex.Height;
        for (int i = 0; i < n; i++)
        {
            if (!(weights[i] > 0)) return;
            apexWeight -= weights[i];
            height += weights[i] * (others[members[i]].Height - apex.Height);
            for (int k = 0; k < dimension; k++) mean[k] += weights[i] * edges[i * dimension + k];
        }
        double objective = height + Dot(mean, mean) / 2;
        if (apexWeight < 0 || !(objective < upper)) return;

        (upper, offset, Weights, active) = (objective, mean.ToArray(), [.. weights, apexWeight], new Vertex[n + 1]);
        for (int i = 0; i < n; i++) active[i] = others[members[i]];
        active[n] = apex;
    }

    /// <summary>A cut's foot less the centre, and its cost plus the model's linear part there.</summary>
    private sealed record Vertex(Cut Cut, double[] Offset, double Height);
}
