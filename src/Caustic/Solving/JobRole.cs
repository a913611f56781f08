namespace Caustic.Solving;

/// <summary>What a job's answer is for.</summary>
internal enum JobRole
{
    /// <summary>It is reported as it is.</summary>
    Answer,

    /// <summary>
    /// It will be extrapolated in ν, which removes the read-outs' own bias, so their errors leave that out.
    /// </summary>
    UnframedRung,

    /// <summary>The same, in a frame: a small window of the user's problem, of which only one point is read.</summary>
    FramedRung,
}
