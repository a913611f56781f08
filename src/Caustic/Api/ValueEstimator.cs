namespace Caustic;

/// <summary>How values and gradients at points are measured.</summary>
public enum ValueEstimator
{
    /// <summary>From the share of shots that land on the point.</summary>
    Sampling,

    /// <summary>By amplitude estimation, whose error falls as 1/queries. The shots then count queries.</summary>
    Amplitude,
}
