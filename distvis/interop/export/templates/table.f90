! The visibility J(z_h) of CMB spectral distortions today, and tau = -ln J, for Fortran 2008.
! ${origin}
!
! The function init returns 0, or the number (1 to 5) of the first parameter that is out of range.
! J and tau are NaN after such a failure, and for a z_h that is negative, NaN, or above 2e7 unless
! J is known to vanish there. The function is_nan tests for that, also under -ffast-math.
! Nothing is allocated or shared. All reals are double precision.
!
! Use the last module of this file, which lists the public names. The work is done in the others,
! because a module may not hold anything of its own name, and the prefix may be any name.
module ${p}_vis_part
  use, intrinsic :: iso_fortran_env, only: dp => real64, int64
  implicit none
  private
  public :: dp, lagrange, mode_amplitudes
  public :: ${p}_vis, ${p}_init
  public :: ${p}_vis_J, ${p}_vis_tau
  public :: ${p}_is_nan

  type :: ${p}_vis
    private
    logical :: ready = .false.
    real(dp) :: offset = 0
    real(dp) :: quintics(${size}) = 0
  end type

  integer(int64), parameter :: infinity_bits = shiftl(2047_int64, 52)
  integer(int64), parameter :: nan_bits = shiftl(4095_int64, 51)
  integer, parameter :: counts(4) = [${count0}, ${count1}, ${count2}, ${count3}]
${arrays}

contains

  ! With -ffast-math the compiler assumes that no number is NaN, so this looks at the bits.
  elemental function ${p}_is_nan(number) result(found)
    real(dp), intent(in) :: number
    logical :: found

    found = ibclr(transfer(number, nan_bits), 63) > infinity_bits
  end function

  ! Lagrange's weights, which give the polynomial through some points at the place "at".
  pure subroutine lagrange(points, at, weights)
    real(dp), intent(in) :: points(:), at
    real(dp), intent(out) :: weights(:)
    real(dp) :: numerator, denominator
    integer :: i, j

    do i = 1, size(points)
      numerator = 1
      denominator = 1
      do j = 1, size(points)
        if (j == i) cycle
        numerator = numerator * (at - points(j))
        denominator = denominator * (points(i) - points(j))
      end do
      weights(i) = numerator / denominator
    end do
  end subroutine

  ! A table is held as a few modes. Interpolate their amplitudes, which "listed" has for each of
  ! the table's cosmologies, to the five parameters.
  pure subroutine mode_amplitudes(parameters, listed, amplitudes)
    real(dp), intent(in) :: parameters(5), listed(*)
    real(dp), intent(out) :: amplitudes(:)
    real(dp) :: point(4), weights(${most}, 4), w
    integer :: axis, before, a, b, c, d

    ! The table has one temperature, and serves others with the densities rescaled.
    point = parameters(1:4)
    point(1:2) = point(1:2) / (parameters(5) / ${T_cmb})**3
    before = 0
    do axis = 1, 4
      if (log_offsets(axis) >= 0) point(axis) = log(point(axis) + log_offsets(axis))
      call lagrange(nodes(before + 1:before + counts(axis)), point(axis), weights(:, axis))
      before = before + counts(axis)
    end do

    amplitudes = 0
    before = 0
    do a = 1, counts(1)
      do b = 1, counts(2)
        do c = 1, counts(3)
          do d = 1, counts(4)
            w = weights(a, 1) * weights(b, 2) * weights(c, 3) * weights(d, 4)
            amplitudes = amplitudes + w * listed(before + 1:before + size(amplitudes))
            before = before + size(amplitudes)
          end do
        end do
      end do
    end do
  end subroutine

  ! Prepare vis for a cosmology. The densities are Omega h^2, and T_cmb is in K.
  function ${p}_init(vis, omega_b, omega_cdm, N_eff, Y_p, T_cmb) result(status)
    type(${p}_vis), intent(inout) :: vis
    real(dp), intent(in) :: omega_b, omega_cdm, N_eff, Y_p, T_cmb
    integer :: status, mode
    real(dp) :: parameters(5), amplitudes(${mode_count})

    vis%ready = .false.
    parameters = [omega_b, omega_cdm, N_eff, Y_p, T_cmb]
    do status = 1, 5
      if (${p}_is_nan(parameters(status))) return
      if (parameters(status) < bounds(2 * status - 1)) return
      if (parameters(status) > bounds(2 * status)) return
    end do
    status = 0

    call mode_amplitudes(parameters, loadings, amplitudes)
    vis%quintics = 0
    do mode = 1, ${mode_count}
      vis%quintics = vis%quintics + amplitudes(mode) * modes((mode - 1) * ${size} + 1:mode * ${size})
    end do
    vis%offset = ${offset} + ${scale} * log(T_cmb / ${T_cmb})
    vis%ready = .true.
  end function

  ! tau, with no check of the arguments. It is a quintic in each of some even cells in ln(1 + z_h).
  pure function unchecked_depth(vis, z_h) result(tau)
    type(${p}_vis), intent(in) :: vis
    real(dp), intent(in) :: z_h
    real(dp) :: tau, position
    integer :: cell, power

    tau = 0
    if (z_h < ${z_first}) return
    position = log(1 + z_h) * ${scale} + vis%offset
    cell = int(position)
    do power = 6, 1, -1
      tau = tau * (position - cell) + vis%quintics(6 * cell + power)
    end do
  end function

  elemental function ${p}_vis_tau(vis, z_h) result(tau)
    type(${p}_vis), intent(in) :: vis
    real(dp), intent(in) :: z_h
    real(dp) :: tau

    tau = transfer(nan_bits, tau)
    if (.not. vis%ready .or. ${p}_is_nan(z_h)) return
    if (z_h >= 0 .and. z_h <= ${z_last}) tau = unchecked_depth(vis, z_h)
  end function

  elemental function ${p}_vis_J(vis, z_h) result(J)
    type(${p}_vis), intent(in) :: vis
    real(dp), intent(in) :: z_h
    real(dp) :: J

    J = transfer(nan_bits, J)
    if (.not. vis%ready .or. ${p}_is_nan(z_h)) return
    if (z_h > ${z_last}) then
      if (unchecked_depth(vis, ${z_max}) >= ${vanishing}) J = 0
    else if (z_h >= 0) then
      J = exp(-unchecked_depth(vis, z_h))
    end if
  end function

end module

${branching}
module ${p}
${use_branching}
  use ${p}_vis_part, only: &
    ${p}_vis, &
    ${p}_init, &
    ${p}_vis_J, &
    ${p}_vis_tau, &
    ${p}_is_nan
  implicit none
end module
