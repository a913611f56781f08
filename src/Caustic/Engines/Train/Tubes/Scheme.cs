using System.Numerics.Tensors;
using Caustic.Engines.Train.Chains;
using Caustic.Engines.Train.Cores;

namespace Caustic.Engines.Train.Tubes;

/// <summary>
/// Strang's splitting of u = exp(−S/2ν): heat kernels between the times 0, h, …, T, and at each of those a kick
/// exp(−hW/2ν), halved at both ends. So u(T) is a sum over paths, with every weight positive.
/// </summary>
/// <param name="Chain">The problem.</param>
/// <param name="Nu">Of the Cole-Hopf transform.</param>
/// <param name="Steps">0 at time 0.</param>
internal sealed record Scheme(Chain Chain, double Nu, int Steps)
{
    public double Step => Steps == 0 ? 0 : Chain.Time / Steps;

    /// <summary>ln u for each unit of S.</summary>
    public double LogPerAction => -1 / (2 * Nu);

    public double TimeOf(int slice) => slice * Step;

    public double KickDuration(int slice) => slice == 0 || slice == Steps ? Step / 2 : Step;

    /// <summary>ln of a site's own factor at a slice: its kick, and at the first slice also u0.</summary>
    public double[] SiteLogs(int site, int slice, double[] x)
    {
        double[] action = LogSums.Times(KickDuration(slice), Chain.Cost.Sites[site].Along(TimeOf(slice), x));
        if (slice == 0) action = LogSums.Plus(action, Chain.Initial.Sites[site].Along(0, x));
        return LogSums.Times(LogPerAction, action);
    }

    /// <summary>The same for the bond to the next site; null if there is none.</summary>
    public DenseMatrix? BondLogs(int site, int slice, double[] x, double[] y)
    {
        DenseMatrix? logs = slice == 0 ? Added(null, Chain.Initial.Bonds[site], 1, 0, x, y) : null;
        return Added(logs, Chain.Cost.Bonds[site], KickDuration(slice), TimeOf(slice), x, y);
    }

    /// <summary>Adds the logarithms of an action that is a multiple of a bond's term.</summary>
    public DenseMatrix? Added(DenseMatrix? logs, LocalTerm term, double multiple, double time, double[] x, double[] y)
    {
        if (term.IsZero || multiple == 0) return logs;
        DenseMatrix added = term.Over(time, x, y);
        added.Scale(multiple * LogPerAction);
        if (logs is not null) TensorPrimitives.Add<double>(added.Real, logs.Real, added.Real);
        return added;
    }

    public DenseMatrix LogKernel(int site, double[] ends, double[] starts) =>
        Chain.Sites[site].LogKernel(Nu, Step, ends, starts);
}
