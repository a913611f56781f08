using Caustic.Engines.Train;
using Caustic.Engines.Train.Chains;
using Caustic.Engines.Train.Cores;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Quantum.Trains;

/// <summary>A real u on a chain's register, and its amplitudes between the nodes. Points are by site.</summary>
/// <param name="Evolution">What made it.</param>
/// <param name="Train">u, orthogonalised.</param>
internal sealed record ChainState(ChainEvolution Evolution, TensorTrain Train)
{
    /// <summary>Empirical: at a lower <see cref="Reading.Brightness"/>, cuts and nodes hide u.</summary>
    private const double MinBrightness = 1e-4;

    /// <summary>From rounding: a point this near a node, in cells, is on it.</summary>
    private const double OnNode = 1e-10;

    public double Nu => Evolution.Scheme.Nu;

    /// <summary>−ν ln ∫u².</summary>
    public double MinimumFromNorm => -Nu * (2 * Train.LogScale + Evolution.LogCellVolume);

    /// <summary>
    /// u at x, and over that u at x ± shift along each axis; null at a dark point, or off the register.
    /// </summary>
    public Reading? Amplitudes(double[] x, double shift)
    {
        var weights = new DenseMatrix[x.Length];
        for (int site = 0; site < x.Length; site++)
        {
            Axis axis = Evolution.Axes[site];
            double place = axis.Locate(x[site]), cells = shift / axis.Spacing;
            if (!Evolution.Chain.Sites[site].IsPeriodic && (place < 0 || place > axis.Count - 1)) return null;

            weights[site] = new DenseMatrix(3, axis.Count);
            for (int node = 0; node < axis.Count; node++)
            {
                weights[site][0, node] = Cardinal(place - node, axis.Count);
                weights[site][1, node] = Cardinal(place + cells - node, axis.Count);
                weights[site][2, node] = Cardinal(place - cells - node, axis.Count);
            }
        }
        Reading reading = Reading.Of(Train, weights);
        return double.IsFinite(reading.LogValue) && reading.Brightness >= MinBrightness ? reading : null;
    }

    /// <summary>S and the centred differences that the gradient's probe gives, with exact probabilities.</summary>
    public double[]? Jet(double[] x, double shift)
    {
        if (Amplitudes(x, shift) is not { Ratios: [var ahead, var behind] } reading) return null;
        return [-2 * Nu * reading.LogValue, .. ahead.Zip(behind, (a, b) => Nu * Math.Log(Math.Abs(b / a)) / shift)];
    }

    /// <summary>
    /// The lowest point to which the value and the gradient lead from the highest peaks; null if none.
    /// </summary>
    public BoxDescent? Minimum(double shift, double precision)
    {
        const int MaxCandidates = 4;
        double[] spacings = Array.ConvertAll(Evolution.Axes, axis => axis.Spacing);
        return PeakSearch.Of(Train, isNextTo: (_, _) => true).Take(MaxCandidates)
            .Select(peak => BoxDescent.Of(Evolution.Chain.Sites, x => Jet(x, shift), Place(peak), spacings, precision))
            .OfType<BoxDescent>()
            .MinBy(descent => descent.Value);
    }

    /// <summary>One outcome of measuring position. A periodic coordinate lies in the box.</summary>
    public double[] Draw(Random random) => Place(Born.Draw(Train, random));

    /// <summary>⟨f⟩ under u², exactly.</summary>
    public double Expectation(ChainFormula function)
    {
        double time = Evolution.Chain.Time, sum = 0;
        foreach (var (site, chances) in Born.Pairs(Train).Index())
        {
            double[] x = Evolution.Nodes(site), y = site + 1 < Train.Sites ? Evolution.Nodes(site + 1) : [0];
            double[] own = function.Sites[site].Along(time, x);
            DenseMatrix shared = function.Bonds[site].Over(time, x, y);
            for (int i = 0; i < x.Length; i++)
            {
                for (int j = 0; j < y.Length; j++) sum += chances[i, j] * (own[i] + shared[i, j]);
            }
        }
        return sum;
    }

    private double[] Place(int[] nodes) => [.. nodes.Select((node, site) => Evolution.Axes[site][node])];

    /// <summary>
    /// The trigonometric interpolant that is 1 at one of an even number of nodes, so many cells from it.
    /// </summary>
    private static double Cardinal(double cells, int count)
    {
        cells = Math.IEEERemainder(cells, count);
        return Math.Abs(cells) < OnNode ? 1 : double.SinPi(cells) / (count * double.TanPi(cells / count));
    }
}
