using Caustic.Models;
using Caustic.Models.Hamiltonians;
using Caustic.Solving;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// The cost of the paths with no momentum, S0(x − t·∇H0(0)) − t·H0(0). With neither a potential nor a viscosity it lies
/// above S and touches it at each local minimum, where ∇S = 0. So a descent on it needs no search for feet.
/// </summary>
internal sealed class RestingPaths(CompiledData data, double[] move, double cost)
{
    /// <summary>Null unless all is smooth and repeats: a minimum on the edge of a window has momentum.</summary>
    public static RestingPaths? Of(Job job, LegendrePair pair, CompiledData data)
    {
        Model model = job.Model;
        bool applies = job.Nu == 0 && !data.HasPotential && data.InitialIsSmooth && !pair.IsLagrangian
            && Enumerable.Range(0, model.Dimension).All(model.Wraps);
        if (!applies) return null;

        ConjugatePoints rest = pair.Rest;
        double[] move = Array.ConvertAll(rest.Velocity, along => model.Time * along[0]);
        return new RestingPaths(data, move, model.Time * rest.Cost[0]);
    }

    /// <summary>The cost of the one that ends at x. The gradient is filled in too.</summary>
    public double At(double[] x, double[] gradient)
    {
        Span<double> inputs = stackalloc double[data.WallSlopeInput + 1];
        for (int k = 0; k < x.Length; k++) inputs[k] = x[k] - move[k];

        double[] initial = data.TapeFor(withInitial: true, withGradient: true).Evaluate(inputs);
        initial.AsSpan(1).CopyTo(gradient);
        return initial[0] + cost;
    }
}
