using Caustic.Numerics;

namespace Caustic.Engines.Train.Cores;

/// <summary>
/// u = exp(Σ site_i(x_i) + Σ bond_i(x_i, x_i+1)) on nodes, as its norm times √P(x_1)·√P(x_2 | x_1)⋯. That is exact,
/// since u² is a Markov chain. Both a train and a circuit load u from it.
/// </summary>
internal sealed class MarkovChain
{
    /// <summary>Amplitudes are held up to this many entries, which take 540 MB.</summary>
    private const long MaxHeldEntries = 1 << 26;

    private readonly double[][] sites;
    private readonly Func<int, DenseMatrix?> bond;

    /// <summary>For each site and node, ln of the norm of all that lies to its right.</summary>
    private readonly double[][] logTails;

    /// <param name="sites">Logarithms, for each node of each site.</param>
    /// <param name="bond">A new matrix of logarithms between a site and the next; null where there is no bond.</param>
    public MarkovChain(double[][] sites, Func<int, DenseMatrix?> bond)
    {
        this.sites = sites;
        this.bond = bond;
        logTails = new double[sites.Length][];
        logTails[^1] = new double[sites[^1].Length];
        for (int i = sites.Length - 2; i >= 0; i--)
        {
            DenseMatrix logs = Bond(i).Transposed();
            logs.Scale(2);
            logTails[i] = LogSums.Times(0.5, LogSums.OverRows(logs, LogSums.Times(2, LogWeights(i + 1))));
        }
        LogNorm = LogSumExp.Of(LogSums.Times(2, LogWeights(0))) / 2;
    }

    public int Sites => sites.Length;

    /// <summary>ln √Σ u².</summary>
    public double LogNorm { get; }

    /// <summary>√P(x_site | x_site−1), with a row for each node of the site before; the first site has one.</summary>
    public DenseMatrix Amplitudes(int site) => site == 0
        ? LogSums.Exponentiate(new DenseMatrix(1, sites[0].Length), [-LogNorm], LogWeights(0))
        : LogSums.Exponentiate(Bond(site - 1), LogSums.Times(-1, logTails[site - 1]), LogWeights(site));

    /// <summary>Those of every site.</summary>
    /// <exception cref="TrainLimitException">They would take too much memory.</exception>
    public DenseMatrix[] AllAmplitudes(Action poll)
    {
        if (sites.Zip(sites[1..], (a, b) => (long)a.Length * b.Length).Sum() > MaxHeldEntries)
            throw new TrainLimitException("too_large", "The bonds need more nodes than the train can hold.");

        var all = new DenseMatrix[Sites];
        for (int site = 0; site < Sites; site++)
        {
            poll();
            all[site] = Amplitudes(site);
        }
        return all;
    }

    private double[] LogWeights(int site) => LogSums.Plus(sites[site], logTails[site]);

    private DenseMatrix Bond(int site) => bond(site) ?? new DenseMatrix(sites[site].Length, sites[site + 1].Length);
}
