using System.Numerics.Tensors;

namespace Caustic.Engines.Paths;

/// <summary>
/// A change of variables from the controls q to inputs w: q[n] = w[n] + K[n]·x[n] + offset[n]. Under it an error
/// in one input dies away, where an unstable plant would magnify it. Its Jacobian is 1, since x[n] depends on earlier
/// inputs only, so an integral over paths is unchanged as well as a minimum.
/// </summary>
/// <param name="Gains">K, as [step][control][axis].</param>
/// <param name="Offsets">As [step][control].</param>
internal sealed record Feedback(double[][][] Gains, double[][] Offsets)
{
    /// <summary>q − w for one control, on a path with these positions.</summary>
    public double Correction(int step, int control, double[] positions)
    {
        double[] gains = Gains[step][control];
        ReadOnlySpan<double> position = positions.AsSpan(step * gains.Length, gains.Length);
        return TensorPrimitives.Dot<double>(gains, position) + Offsets[step][control];
    }
}
