! The visibility J(z_h) of CMB spectral distortions today, and tau = -ln J, for Fortran 2008.
! ${origin}
!
! The function init returns 0, or the number (1 to ${parameter_count}) of the first parameter that is out of range.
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
  public :: dp, nan_bits, lagrange, mode_amplitudes, first_outside, fill_quintics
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

  ! Newton's basis functions along each axis of the table, by (degree, axis).
  pure subroutine newton_basis(parameters, basis)
    real(dp), intent(in) :: parameters(${parameter_count})
    real(dp), intent(out) :: basis(0:${most} - 1, ${axis_count})
    logical, parameter :: rescales = ${rescales} == 1
    real(dp) :: at, product
    integer :: axis, before, k

    before = 0
    do axis = 1, ${axis_count}
      at = parameters(axis_parameters(axis) + 1)
      ! Unless T_cmb is an axis, the table serves other temperatures with the densities rescaled.
      if (rescales .and. axis <= 2) at = at / (parameters(5) / ${T_cmb})**3
      if (is_logarithmic(axis) == 1) at = log(at + log_offsets(axis))
      product = 1
      do k = 1, counts(axis)
        basis(k - 1, axis) = product
        product = product * (at - nodes(before + k)) * gains(before + k)
      end do
      before = before + counts(axis)
    end do
  end subroutine

  ! A table is held as a few modes, whose amplitudes are polynomials in the parameters. Each term
  ! of those has one of the "degrees" on every axis, and one of the "loadings" for every mode.
  pure subroutine mode_amplitudes(parameters, degrees, loadings, amplitudes)
    real(dp), intent(in) :: parameters(${parameter_count}), loadings(:)
    integer, intent(in) :: degrees(:)
    real(dp), intent(out) :: amplitudes(:)
    real(dp) :: basis(0:${most} - 1, ${axis_count}), weight
    integer :: term, axis, before

    call newton_basis(parameters, basis)
    amplitudes = 0
    do term = 0, size(degrees) / ${axis_count} - 1
      weight = 1
      do axis = 1, ${axis_count}
        weight = weight * basis(degrees(${axis_count} * term + axis), axis)
      end do
      before = term * size(amplitudes)
      amplitudes = amplitudes + weight * loadings(before + 1:before + size(amplitudes))
    end do
  end subroutine

  ! 0, or the number of the first parameter that is NaN or out of range.
  pure function first_outside(parameters) result(status)
    real(dp), intent(in) :: parameters(${parameter_count})
    integer :: status

    do status = 1, ${parameter_count}
      if (${p}_is_nan(parameters(status))) return
      if (parameters(status) < bounds(2 * status - 1)) return
      if (parameters(status) > bounds(2 * status)) return
    end do
    status = 0
  end function

  ! Prepare vis for a cosmology. The densities are Omega h^2, and T_cmb is in K. Each function init
  ! only passes its arguments on, so that their names can hide no others.
  function ${p}_init( &
      vis, ${argument_names}) result(status)
    type(${p}_vis), intent(inout) :: vis
    real(dp), intent(in) :: ${argument_names}
    integer :: status

    call fill_quintics(vis, [${argument_names}], status)
  end function

  pure subroutine fill_quintics(vis, parameters, status)
    type(${p}_vis), intent(inout) :: vis
    real(dp), intent(in) :: parameters(${parameter_count})
    integer, intent(out) :: status
    real(dp) :: amplitudes(${mode_count})
    integer :: mode, before

    status = first_outside(parameters)
    vis%ready = status == 0
    if (status /= 0) return

    call mode_amplitudes(parameters, depth_degrees, depth_loadings, amplitudes)
    vis%quintics = 0
    do mode = 1, ${mode_count}
      before = (mode - 1) * ${size}
      vis%quintics = vis%quintics + amplitudes(mode) * depth_modes(before + 1:before + ${size})
    end do
    vis%offset = ${offset} + ${scale} * log(parameters(5) / ${T_cmb})
  end subroutine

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

${branching}${shape}
module ${p}
${other_parts}
  use ${p}_vis_part, only: &
    ${p}_vis, &
    ${p}_init, &
    ${p}_vis_J, &
    ${p}_vis_tau, &
    ${p}_is_nan
  implicit none
end module
