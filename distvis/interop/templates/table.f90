! The visibility J(z_h) of CMB spectral distortions today, and tau = -ln J, for Fortran 2008.
! ${origin}
!
! The function init returns 0, or the number (1 to 5) of the first parameter that is out of range.
! J and tau are NaN after such a failure, and for a z_h that is negative, NaN, or above 2e7 unless
! J is known to vanish there. Nothing is allocated or shared. All reals are double precision.
module ${p}
  use, intrinsic :: ieee_arithmetic, only: ieee_is_nan, ieee_quiet_nan, ieee_value
  use, intrinsic :: iso_fortran_env, only: dp => real64
  implicit none
  private
  public :: ${p}_vis, ${p}_init
  public :: ${p}_vis_J, ${p}_vis_tau

  type :: ${p}_vis
    private
    logical :: ready = .false.
    real(dp) :: offset = 0
    real(dp) :: quintics(${size}) = 0
  end type

  integer, parameter :: counts(4) = [${count0}, ${count1}, ${count2}, ${count3}]
${arrays}

contains

  function ${p}_init(vis, omega_b, omega_cdm, N_eff, Y_p, T_cmb) result(status)
    type(${p}_vis), intent(inout) :: vis
    real(dp), intent(in) :: omega_b, omega_cdm, N_eff, Y_p, T_cmb
    integer :: status, axis, first, i, j, a, b, c, d
    real(dp) :: point(5), ratio, at, weights(${most}, 4), amplitudes(${mode_count}), w

    vis%ready = .false.
    point = [omega_b, omega_cdm, N_eff, Y_p, T_cmb]
    do status = 1, 5
      if (ieee_is_nan(point(status))) return
      if (point(status) < bounds(2 * status - 1) .or. point(status) > bounds(2 * status)) return
    end do
    status = 0

    ! The polynomial through each axis's nodes, at the table's own temperature
    ratio = T_cmb / ${T_cmb}
    point(1:2) = point(1:2) / ratio**3
    weights = 1
    first = 0
    do axis = 1, 4
      at = point(axis)
      if (log_offsets(axis) >= 0) at = log(at + log_offsets(axis))
      do i = 1, counts(axis)
        do j = 1, counts(axis)
          if (j /= i) weights(i, axis) = weights(i, axis) &
            * (at - nodes(first + j)) / (nodes(first + i) - nodes(first + j))
        end do
      end do
      first = first + counts(axis)
    end do

    ! The table is held as a few modes, and their amplitudes in each cosmology.
    amplitudes = 0
    first = 0
    do a = 1, counts(1)
      do b = 1, counts(2)
        do c = 1, counts(3)
          do d = 1, counts(4)
            w = weights(a, 1) * weights(b, 2) * weights(c, 3) * weights(d, 4)
            do i = 1, ${mode_count}
              amplitudes(i) = amplitudes(i) + w * loadings(first + i)
            end do
            first = first + ${mode_count}
          end do
        end do
      end do
    end do
    vis%quintics = 0
    do i = 1, ${mode_count}
      do j = 1, ${size}
        vis%quintics(j) = vis%quintics(j) + amplitudes(i) * modes((i - 1) * ${size} + j)
      end do
    end do
    vis%offset = ${offset} + ${scale} * log(ratio)
    vis%ready = .true.
  end function

  elemental function ${p}_vis_tau(vis, z_h) result(tau)
    type(${p}_vis), intent(in) :: vis
    real(dp), intent(in) :: z_h
    real(dp) :: tau, position
    integer :: cell, power

    tau = 0
    if (.not. (vis%ready .and. z_h >= 0 .and. z_h <= ${z_last})) then
      tau = ieee_value(tau, ieee_quiet_nan)
    else if (z_h >= ${z_first}) then
      position = log(1 + z_h) * ${scale} + vis%offset
      cell = int(position)
      do power = 6, 1, -1
        tau = tau * (position - cell) + vis%quintics(6 * cell + power)
      end do
    end if
  end function

  elemental function ${p}_vis_J(vis, z_h) result(J)
    type(${p}_vis), intent(in) :: vis
    real(dp), intent(in) :: z_h
    real(dp) :: J

    J = exp(-${p}_vis_tau(vis, z_h))
    if (z_h > ${z_last}) then
      if (${p}_vis_tau(vis, 2e7_dp) >= ${vanishing}) J = 0
    end if
  end function

end module
